//! Writing a trace in another format, without loss or not at all.
//!
//! Each event is written, read back and compared. So what a format can hold is stated once, by its
//! reader.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use foldhash::HashMap;
use pattrack_core::trace::{Access, Catalog, Event, ResourceId, ThreadId, Trace};

use super::file::TraceFile;
use super::format::{Format, identify};
use super::rapidbin::{Decoder, Encoder};
use super::symbols::{Symbols, thread_number};
use super::text;
use crate::escape::printable;
use crate::{MAX_LINE_BYTES, label, native};

/// Writes `trace` to `out` in `format`.
///
/// Nothing is written if the trace is malformed, or if `format` cannot hold all of it.
pub fn convert(trace: &mut TraceFile, format: Format, out: &mut dyn Write) -> io::Result<()> {
    let header = trace.header().clone();
    trace.count_events().map_err(io::Error::other)?;
    if format == Format::Native {
        return native::write(trace, &header, out);
    }
    let refuse = |name: &str, what: &str| {
        let message = format!("{name}: the {format} format cannot hold {what}; the native one can");
        Err(io::Error::other(printable(&message).into_owned()))
    };
    if header != native::Header::default() {
        return refuse(
            trace.name(),
            "the patterns or the failure saved with the trace",
        );
    }

    let name = trace.name().to_owned();
    let (mut encoder, mut decoder) = (Encoder::default(), Decoder::default());
    let (mut symbols, mut same) = (Symbols::default(), Likeness::default());
    let (mut line, mut position) = (String::new(), 0_u64);
    for_each(trace, &mut |catalog, event| {
        position += 1;
        let copy = if format == Format::Text {
            line.clear();
            text::print(catalog, event, &mut line);
            let fits = line.len() <= MAX_LINE_BYTES && !line.contains(['\n', '\r']);
            let opens_well =
                position > 1 || matches!(identify(&mut line.as_bytes()), Ok((Format::Text, _)));
            let copy = text::parse(line.as_bytes(), &mut symbols).ok().flatten();
            copy.filter(|_| fits && opens_well)
        } else {
            let word = encoder.word(catalog, event);
            word.and_then(|word| decoder.event(word, &mut symbols).ok())
        };
        if copy.is_some_and(|copy| same.events((catalog, event), copy)) {
            return Ok(());
        }
        let label = label::event(catalog.site(event.site), event.keys);
        refuse(
            &name,
            &format!("event {position}, `{label}`, with its names and its ordering"),
        )
    })?;

    let mut out = BufWriter::with_capacity(1 << 16, out);
    if format == Format::RapidBin {
        out.write_all(&encoder.header())?;
    }
    for_each(trace, &mut |catalog, event| {
        if format == Format::Text {
            line.clear();
            text::print(catalog, event, &mut line);
            return writeln!(out, "{line}");
        }
        match encoder.word(catalog, event) {
            Some(word) => out.write_all(&word.to_be_bytes()),
            None => refuse(&name, "what the file has changed to"),
        }
    })?;
    out.flush()
}

fn for_each(
    trace: &mut TraceFile,
    visit: &mut dyn FnMut(&Catalog, Event<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let mut status = Ok(());
    let played = trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
        status = visit(catalog, event);
        match status {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    });
    played.map_err(io::Error::other).and(status)
}

/// Compares two traces event by event, up to a renumbering of threads and resources.
#[derive(Default)]
struct Likeness {
    threads: Pairing,
    resources: Pairing,
}

impl Likeness {
    fn events(&mut self, ours: (&Catalog, Event<'_>), theirs: (&Catalog, Event<'_>)) -> bool {
        let ((our_names, ours), (their_names, theirs)) = (ours, theirs);
        let mut threads = |a: ThreadId, b: ThreadId| {
            let names = [our_names.thread(a), their_names.thread(b)];
            let [ours, theirs] = names.map(|name| thread_number(name).unwrap_or(name));
            ours == theirs && self.threads.pair(a.0, b.0)
        };
        let mut resources = |a: ResourceId, b: ResourceId| self.resources.pair(a.0, b.0);
        our_names.site(ours.site) == their_names.site(theirs.site)
            && ours.keys == theirs.keys
            && threads(ours.thread, theirs.thread)
            && match (ours.accesses, theirs.accesses) {
                ([], []) => true,
                (&[Access::Read(a)], &[Access::Read(b)])
                | (&[Access::Write(a)], &[Access::Write(b)]) => resources(a, b),
                (&[Access::Thread(a)], &[Access::Thread(b)]) => threads(a, b),
                _ => false,
            }
    }
}

/// A one-to-one map, learned as it is used.
#[derive(Default)]
struct Pairing {
    forward: HashMap<u32, u32>,
    backward: HashMap<u32, u32>,
}

impl Pairing {
    fn pair(&mut self, a: u32, b: u32) -> bool {
        *self.forward.entry(a).or_insert(b) == b && *self.backward.entry(b).or_insert(a) == a
    }
}
