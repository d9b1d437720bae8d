//! Writing traces in the native format: one JSON record a line.
//!
//! `docs/traces.md` describes the records.

mod context;
mod memory;

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use pattrack_core::trace::{
    Access, Catalog, Event, Key, LockMode, ObjectId, Phase, ResourceId, Role, Sink, Trace,
};

use crate::escape::json_string;
use crate::memory::AccessKind;
use crate::{Context, Failure, MAX_LINE_BYTES, NamedPattern, Origin};

/// The latest version of the format.
pub(crate) const VERSION: u64 = 3;

/// The value of `format` in a file's first line.
pub(crate) const FORMAT: &str = "pattrack-trace";

/// Each phase, as files spell it.
pub(crate) const PHASES: [(Phase, &str); 5] = [
    (Phase::Plain, "plain"),
    (Phase::Enter, "enter"),
    (Phase::Exit, "exit"),
    (Phase::Suspend, "suspend"),
    (Phase::Resume, "resume"),
];

/// Each role, as files spell it.
pub(crate) const ROLES: [(Role, &str); 11] = [
    (Role::Mark, "mark"),
    (Role::Acquire(LockMode::Exclusive), "acquire"),
    (Role::Acquire(LockMode::Shared), "acquire-shared"),
    (Role::Convert(LockMode::Exclusive), "upgrade"),
    (Role::Convert(LockMode::Shared), "downgrade"),
    (Role::Acquire(LockMode::Upgradable), "acquire-upgradable"),
    (
        Role::Convert(LockMode::Upgradable),
        "downgrade-to-upgradable",
    ),
    (Role::Release, "release"),
    (Role::Fork, "fork"),
    (Role::Join, "join"),
    (Role::Sync, "sync"),
];

/// Each origin of a frame, as files spell it.
pub(crate) const ORIGINS: [(Origin, &str); 3] = [
    (Origin::Workspace, "workspace"),
    (Origin::Dependency, "dependency"),
    (Origin::Std, "std"),
];

/// Each kind of access, as files spell it.
pub(crate) const ACCESS_KINDS: [(AccessKind, &str); 5] = [
    (AccessKind::Read, "read"),
    (AccessKind::Write, "write"),
    (AccessKind::AtomicRead, "atomic-read"),
    (AccessKind::AtomicWrite, "atomic-write"),
    (AccessKind::Free, "free"),
];

/// Each ordering, as files spell it.
pub(crate) const ORDERINGS: [(Ordering, &str); 5] = [
    (Ordering::Relaxed, "relaxed"),
    (Ordering::Acquire, "acquire"),
    (Ordering::Release, "release"),
    (Ordering::AcqRel, "acq-rel"),
    (Ordering::SeqCst, "seq-cst"),
];

/// What a saved trace says of the test that it came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The patterns that the test forbade.
    pub patterns: Vec<NamedPattern>,
    /// How the run ended, if it did not end well.
    pub failure: Option<Failure>,
    /// What else its report was made from.
    pub context: Option<Context>,
}

impl Header {
    /// The earliest version that holds it, so that older releases can read what they understand.
    fn version(&self) -> u64 {
        let interleaving = self.context.iter().flat_map(|it| &it.interleaving);
        let mut switches = interleaving.flat_map(|it| &it.switches);
        match (&self.context, &self.failure) {
            (None, None | Some(Failure::Deadlock(_) | Failure::Panic { .. })) => 1,
            (_, Some(Failure::Hazard(_))) => VERSION,
            (Some(context), _) if context.weakness != Default::default() => VERSION,
            _ if switches.all(|switch| switch.kind.is_in_version_2()) => 2,
            _ => VERSION,
        }
    }
}

/// Plays `trace` once into `out`, which needs no buffering.
///
/// After an error the output has no end marker, so no reader takes it for a whole trace.
pub fn write(trace: &mut dyn Trace, header: &Header, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer {
        out: BufWriter::with_capacity(1 << 16, out),
        version: header.version(),
        line: Vec::new(),
        threads: 0,
        sites: 0,
        events: 0,
        status: Ok(()),
    };
    writer.header(header)?;
    trace.play(&mut writer).map_err(io::Error::other)?;
    std::mem::replace(&mut writer.status, Ok(()))?;
    writer.definitions(trace.catalog())?;
    write!(writer.line, r#"{{"end":{{"events":{}}}}}"#, writer.events)?;
    writer.end_line()?;
    writer.out.flush()
}

struct Writer<'a> {
    out: BufWriter<&'a mut dyn Write>,
    version: u64,
    line: Vec<u8>,
    /// How many of the catalog's threads and sites the file defines so far.
    threads: usize,
    sites: usize,
    events: u64,
    status: io::Result<()>,
}

impl Writer<'_> {
    fn header(&mut self, header: &Header) -> io::Result<()> {
        let version = self.version;
        write!(self.line, r#"{{"format":"{FORMAT}","version":{version}}}"#)?;
        self.end_line()?;
        for pattern in &header.patterns {
            self.string(r#"{"pattern":{"text":"#, &pattern.text);
            if let Some(name) = &pattern.name {
                self.string(r#","name":"#, name);
            }
            if let Some(doc) = &pattern.doc {
                self.string(r#","doc":"#, doc);
            }
            self.end_record()?;
        }
        let frames = &mut std::collections::HashMap::new();
        if let Some(context) = &header.context {
            self.context(context, frames)?;
        }
        match &header.failure {
            None => Ok(()),
            Some(Failure::Hazard(hazard)) => self.hazard(hazard, frames),
            Some(Failure::Hang(threads)) => {
                self.numbers(r#"{"hang":{"threads":"#, threads.iter().map(|it| it.0))?;
                self.end_record()
            }
            Some(Failure::Crash { thread, message }) => {
                write!(self.line, r#"{{"crash":{{"thread":{}"#, thread.0)?;
                self.string(r#","message":"#, &Failure::shorten(message));
                self.end_record()
            }
            Some(Failure::Deadlock(threads)) => {
                self.line.extend_from_slice(br#"{"deadlock":{"blocked":["#);
                for (index, blocked) in threads.iter().enumerate() {
                    self.comma_unless_first(index);
                    write!(self.line, r#"{{"thread":{}"#, blocked.thread.0)?;
                    self.string(r#","operation":"#, &blocked.operation);
                    if let Some(object) = blocked.object {
                        self.object(r#","object":"#, object)?;
                    }
                    self.string(r#","location":"#, &blocked.location);
                    self.line.push(b'}');
                }
                self.line.push(b']');
                self.end_record()
            }
            Some(Failure::Panic {
                thread,
                message,
                location,
                after,
            }) => {
                write!(self.line, r#"{{"panic":{{"thread":{}"#, thread.0)?;
                self.string(r#","message":"#, &Failure::shorten(message));
                self.string(r#","location":"#, location);
                if let Some(after) = after {
                    write!(self.line, r#","after":{after}"#)?;
                }
                self.end_record()
            }
        }
    }

    fn definitions(&mut self, catalog: &Catalog) -> io::Result<()> {
        while let Some(name) = catalog.threads.get(self.threads) {
            self.threads += 1;
            self.string(r#"{"thread":{"name":"#, name);
            self.end_record()?;
        }
        while let Some(site) = catalog.sites.get(self.sites) {
            self.sites += 1;
            self.string(r#"{"site":{"name":"#, &site.name);
            self.string(r#","phase":"#, spelling(&PHASES, site.phase));
            let role = match (self.version, site.role) {
                (1, Role::Acquire(LockMode::Upgradable)) => Role::Acquire(LockMode::Shared),
                (1, Role::Convert(LockMode::Upgradable)) => Role::Convert(LockMode::Shared),
                (_, role) => role,
            };
            self.string(r#","role":"#, spelling(&ROLES, role));
            self.string(r#","location":"#, &site.location);
            self.end_record()?;
        }
        Ok(())
    }

    fn write_event(&mut self, event: Event<'_>) -> io::Result<()> {
        self.events += 1;
        write!(
            self.line,
            r#"{{"event":[{},{},["#,
            event.thread.0, event.site.0
        )?;
        for (index, key) in event.keys.iter().enumerate() {
            self.comma_unless_first(index);
            match key {
                Key::Object(object) => self.object(r#"{"object":"#, *object)?,
                Key::Int(value) => write!(self.line, r#"{{"int":{value}"#)?,
                Key::Bool(value) => write!(self.line, r#"{{"bool":{value}"#)?,
                Key::Text(text) => self.string(r#"{"text":"#, text),
                Key::Hash(hash) => write!(self.line, r#"{{"hash":{hash}"#)?,
            }
            self.line.push(b'}');
        }
        self.line.extend_from_slice(b"],[");
        for (index, access) in event.accesses.iter().enumerate() {
            self.comma_unless_first(index);
            let (kind, number) = match access {
                Access::Read(resource) => ("read", resource.0),
                Access::Write(resource) => ("write", resource.0),
                Access::Thread(thread) => ("thread", thread.0),
            };
            write!(self.line, r#"{{"{kind}":{number}}}"#)?;
        }
        self.line.extend_from_slice(b"]]}");
        self.end_line()
    }

    fn write_retirement(&mut self, object: ObjectId, resources: &[ResourceId]) -> io::Result<()> {
        self.object(r#"{"retire":{"object":"#, object)?;
        self.numbers(r#","resources":"#, resources.iter().map(|it| it.0))?;
        self.end_record()
    }

    fn numbers(&mut self, before: &str, numbers: impl Iterator<Item = u32>) -> io::Result<()> {
        write!(self.line, "{before}[")?;
        for (index, number) in numbers.enumerate() {
            self.comma_unless_first(index);
            write!(self.line, "{number}")?;
        }
        write!(self.line, "]")
    }

    fn comma_unless_first(&mut self, index: usize) {
        if index > 0 {
            self.line.push(b',');
        }
    }

    fn string(&mut self, before: &str, text: &str) {
        self.line.extend_from_slice(before.as_bytes());
        self.line.extend_from_slice(json_string(text).as_bytes());
    }

    fn object(&mut self, before: &str, object: ObjectId) -> io::Result<()> {
        let ObjectId { kind, number } = object;
        write!(self.line, r#"{before}["{}",{number}]"#, kind.name())
    }

    fn end_record(&mut self) -> io::Result<()> {
        self.line.extend_from_slice(b"}}");
        self.end_line()
    }

    fn end_line(&mut self) -> io::Result<()> {
        if self.line.len() > MAX_LINE_BYTES {
            return Err(io::Error::other(format!(
                "a record of {} bytes is over the limit of {MAX_LINE_BYTES} for one line",
                self.line.len()
            )));
        }
        self.line.push(b'\n');
        let written = self.out.write_all(&self.line);
        self.line.clear();
        written
    }
}

impl Sink for Writer<'_> {
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        if self.status.is_ok() {
            self.status = self
                .definitions(catalog)
                .and_then(|()| self.write_event(event));
        }
        match self.status {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    fn retire(&mut self, object: ObjectId, resources: &[ResourceId]) {
        if self.status.is_ok() {
            self.status = self.write_retirement(object, resources);
        }
    }
}

fn spelling<T: PartialEq>(table: &[(T, &'static str)], value: T) -> &'static str {
    let found = table.iter().find(|(candidate, _)| *candidate == value);
    found
        .expect("every phase, role and origin has a spelling")
        .1
}
