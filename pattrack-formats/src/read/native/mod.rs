//! Reading the native format.

mod context;
mod memory;
mod record;
mod spelling;

use std::hash::Hash;

use foldhash::HashMap;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectKind, ResourceId, Sink, SiteId, ThreadId,
};

use super::fault::Fault;
use super::lines::{Lines, significant};
use super::played::Played;
use crate::native::{FORMAT, Header, VERSION};
use crate::{Blocked, Failure, NamedPattern};
use context::ContextReader;
use record::{AccessRecord, KeyRecord, Opening, Record};

/// The file's header, if it is in the native format.
pub(super) fn header(mut lines: Lines<'_>) -> Result<Option<Header>, Fault> {
    Ok(start(&mut lines)?.map(|(header, _)| header))
}

pub(super) fn play(
    mut lines: Lines<'_>,
    catalog: &mut Catalog,
    sink: &mut dyn Sink,
) -> Result<Played, Fault> {
    let (header, mut record) = start(&mut lines)?.ok_or_else(Fault::changed)?;
    let mut reader = Reader::default();
    loop {
        let at_line = |fault: Fault| fault.at_line(lines.number());
        match reader
            .take(record, &header, catalog, sink)
            .map_err(at_line)?
        {
            None => record = next_record(&mut lines)?,
            Some(Played::Part) => return Ok(Played::Part),
            Some(whole) => {
                let extra = |_: &str| Err(Fault::new("the file goes on after its end marker"));
                return Ok(next_line(&mut lines, extra)?.unwrap_or(whole));
            }
        }
    }
}

/// Reads the header and the record after it.
fn start(lines: &mut Lines<'_>) -> Result<Option<(Header, Record)>, Fault> {
    if next_line(lines, is_opening)? != Some(true) {
        return Ok(None);
    }
    let (mut header, mut reader) = (Header::default(), ContextReader::default());
    loop {
        let record = next_record(lines)?;
        let at_line = |fault: Fault| fault.at_line(lines.number());
        match record {
            Record::Pattern { text, name, doc } => {
                header.patterns.push(NamedPattern { text, name, doc });
            }
            Record::Deadlock { blocked } if header.failure.is_none() => {
                let blocked = blocked.into_iter().map(Blocked::from).collect();
                header.failure = Some(Failure::Deadlock(blocked));
            }
            Record::Panic {
                thread,
                message,
                location,
                after,
            } if header.failure.is_none() => {
                let thread = ThreadId(thread);
                header.failure = Some(Failure::Panic {
                    thread,
                    message,
                    location,
                    after,
                });
            }
            Record::Hang { threads } if header.failure.is_none() => {
                header.failure = Some(Failure::Hang(threads.into_iter().map(ThreadId).collect()));
            }
            Record::Crash { thread, message } if header.failure.is_none() => {
                let thread = ThreadId(thread);
                header.failure = Some(Failure::Crash { thread, message });
            }
            Record::Hazard(hazard) if header.failure.is_none() => {
                let hazard = hazard.into_hazard(|frames| reader.stack(frames));
                header.failure = Some(Failure::Hazard(hazard.map_err(at_line)?.into()));
            }
            Record::Weakness(weakness) => {
                let weakness = weakness.into_weakness().map_err(at_line)?;
                reader.context.get_or_insert_default().weakness = weakness;
            }
            Record::Frame(frame) => reader.add_frame(frame).map_err(at_line)?,
            Record::Stack(stack) => reader.add_stack(stack).map_err(at_line)?,
            Record::Schedule(schedule) => reader.set_schedule(schedule),
            record => {
                header.context = reader.context;
                return Ok(Some((header, record)));
            }
        }
    }
}

fn is_opening(line: &str) -> Result<bool, Fault> {
    let is_json = line.strip_prefix('{').map(str::trim_start);
    if !is_json.is_some_and(|rest| rest.is_empty() || rest.starts_with('"')) {
        return Ok(false);
    }
    match record::parse(line) {
        Ok(Opening { format, version }) if format == FORMAT => match version {
            1..=VERSION => Ok(true),
            0 => Err(Fault::new("there is no format version 0")),
            _ => Err(Fault::new(format!(
                "the trace has format version {version}, and this pattrack reads up to version \
                 {VERSION}: use a newer pattrack"
            ))),
        },
        _ => Err(Fault::new(format!(
            r#"the file is JSON, but does not start with {{"format":"{FORMAT}","version":1}}"#
        ))),
    }
}

/// Gives `read` the next line that is not blank or a comment.
fn next_line<T>(
    lines: &mut Lines<'_>,
    read: impl Fn(&str) -> Result<T, Fault>,
) -> Result<Option<T>, Fault> {
    while let Some((line, number)) = lines.next()? {
        let at_line = |fault: Fault| fault.at_line(number);
        if let Some(text) = significant(line).map_err(at_line)? {
            return read(text).map(Some).map_err(at_line);
        }
    }
    Ok(None)
}

fn next_record(lines: &mut Lines<'_>) -> Result<Record, Fault> {
    next_line(lines, record::parse)?.ok_or_else(|| {
        Fault::new("the file is cut off after this line: it has no end marker")
            .at_line(lines.number())
    })
}

/// One play of the records after the header.
#[derive(Default)]
struct Reader {
    /// How many the file has defined. After an earlier play the catalog has more.
    threads: u32,
    sites: u32,
    events: u64,
    /// Renumbering keeps ids dense, so that a large number in a file allocates nothing.
    resources: HashMap<u32, ResourceId>,
    next_resource: u32,
    retired_resources: Retired<()>,
    retired_objects: Retired<ObjectKind>,
}

impl Reader {
    /// Acts on `record`, and says if the play is over.
    fn take(
        &mut self,
        record: Record,
        header: &Header,
        catalog: &mut Catalog,
        sink: &mut dyn Sink,
    ) -> Result<Option<Played>, Fault> {
        match record {
            Record::Pattern { .. }
            | Record::Deadlock { .. }
            | Record::Panic { .. }
            | Record::Hang { .. }
            | Record::Hazard(_)
            | Record::Crash { .. } => {
                return Err(Fault::new(
                    "patterns and one failure belong at the start, before any other record",
                ));
            }
            Record::Frame(_) | Record::Stack(_) | Record::Schedule(_) | Record::Weakness(_) => {
                return Err(Fault::new(
                    "frames, stacks and the schedule belong at the start, before any thread",
                ));
            }
            Record::Thread { name } => {
                if self.threads as usize == catalog.threads.len() {
                    catalog.threads.push(name);
                }
                self.threads += 1;
            }
            Record::Site(site) => {
                if self.sites as usize == catalog.sites.len() {
                    catalog.sites.push(site.into_site()?);
                }
                self.sites += 1;
            }
            Record::Event(thread, site, keys, accesses) => {
                let keys = keys.into_iter().map(|key| self.key(key));
                let keys = keys.collect::<Result<Vec<_>, _>>()?;
                let accesses = accesses.into_iter().map(|access| self.access(access));
                let accesses = accesses.collect::<Result<Vec<_>, _>>()?;
                let event = Event {
                    thread: self.thread(thread)?,
                    site: SiteId(defined("site", site, self.sites)?),
                    keys: &keys,
                    accesses: &accesses,
                };
                self.events += 1;
                if sink.event(catalog, event).is_break() {
                    return Ok(Some(Played::Part));
                }
            }
            Record::Retire { object, resources } => {
                self.retired_objects.insert(object.0.kind, object.0.number);
                let mut used = Vec::new();
                for number in resources {
                    self.retired_resources.insert((), number.into());
                    used.extend(self.resources.remove(&number));
                }
                sink.retire(object.0, &used);
            }
            Record::End { events } => return self.end(events, header).map(Some),
        }
        Ok(None)
    }

    fn end(&self, events: u64, header: &Header) -> Result<Played, Fault> {
        if events != self.events {
            return Err(Fault::new(format!(
                "the end marker counts {events} events, but the file has {}",
                self.events
            )));
        }
        for thread in header.failure.iter().flat_map(Failure::threads) {
            defined("the failure's thread", thread.0, self.threads)?;
        }
        Ok(Played::Whole(events))
    }

    fn thread(&self, number: u32) -> Result<ThreadId, Fault> {
        defined("thread", number, self.threads).map(ThreadId)
    }

    fn key(&self, key: KeyRecord) -> Result<Key, Fault> {
        match key.into() {
            Key::Object(object) if self.retired_objects.contains(object.kind, object.number) => {
                Err(Fault::new(format!("{object} is used after its retirement")))
            }
            key => Ok(key),
        }
    }

    fn access(&mut self, access: AccessRecord) -> Result<Access, Fault> {
        match access {
            AccessRecord::Read(number) => self.resource(number).map(Access::Read),
            AccessRecord::Write(number) => self.resource(number).map(Access::Write),
            AccessRecord::Thread(number) => self.thread(number).map(Access::Thread),
        }
    }

    fn resource(&mut self, number: u32) -> Result<ResourceId, Fault> {
        if self.retired_resources.contains((), number.into()) {
            return Err(Fault::new(format!(
                "resource {number} is used after its retirement"
            )));
        }
        Ok(*self.resources.entry(number).or_insert_with(|| {
            self.next_resource += 1;
            ResourceId(self.next_resource - 1)
        }))
    }
}

fn defined(what: &str, number: u32, count: u32) -> Result<u32, Fault> {
    if number >= count {
        return Err(Fault::new(format!(
            "{what} {number} is not defined by an earlier line"
        )));
    }
    Ok(number)
}

/// Numbers that are mostly consecutive within each group, at a few bits each.
struct Retired<G>(HashMap<(G, u64), u64>);

impl<G> Default for Retired<G> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<G: Hash + Eq> Retired<G> {
    fn insert(&mut self, group: G, number: u64) {
        *self.0.entry((group, number / 64)).or_default() |= 1 << (number % 64);
    }

    fn contains(&self, group: G, number: u64) -> bool {
        let word = self.0.get(&(group, number / 64));
        word.is_some_and(|word| word >> (number % 64) & 1 == 1)
    }
}
