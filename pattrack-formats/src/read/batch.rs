//! Events of a text trace, on their way from the thread that parses them to the one that wants them.

use std::ops::ControlFlow;
use std::slice;

use pattrack_core::trace::{Access, Catalog, Event, Key, Sink, Site, SiteId, ThreadId};

use super::symbols::{AccessEvent, Definitions};

#[derive(Clone, Copy)]
struct Entry {
    thread: ThreadId,
    site: SiteId,
    access: Option<Access>,
    /// How many of the batch's keys are its own. A read or a write has none there, since its key is
    /// its resource's name.
    keys: u32,
}

/// Some consecutive events, and the names that are new in them.
#[derive(Default)]
pub(super) struct Batch {
    entries: Vec<Entry>,
    keys: Vec<Key>,
    threads: Vec<String>,
    sites: Vec<Site>,
    operands: Vec<Key>,
}

/// How many of each kind of name the receiver has, or has been sent.
pub(super) struct Sent {
    threads: usize,
    sites: usize,
    operands: usize,
}

impl Sent {
    pub(super) fn all(definitions: &Definitions) -> Self {
        Self {
            threads: definitions.catalog.threads.len(),
            sites: definitions.catalog.sites.len(),
            operands: definitions.operands.len(),
        }
    }
}

impl Batch {
    #[inline(always)]
    pub(super) fn push_access(&mut self, event: AccessEvent) {
        self.entries.push(Entry {
            thread: event.thread,
            site: event.site,
            access: Some(event.access),
            keys: 0,
        });
    }

    /// Takes an event that [`Symbols`](super::symbols::Symbols) made.
    pub(super) fn push(&mut self, event: Event<'_>) {
        let access = event.accesses.first().copied();
        let keys = match access {
            Some(Access::Read(_) | Access::Write(_)) => &[],
            _ => event.keys,
        };
        self.keys.extend_from_slice(keys);
        self.entries.push(Entry {
            thread: event.thread,
            site: event.site,
            access,
            keys: keys.len() as u32,
        });
    }

    /// Adds the `definitions` that have not been `sent`.
    pub(super) fn define(&mut self, definitions: &Definitions, sent: &mut Sent) {
        let Catalog { threads, sites } = &definitions.catalog;
        self.threads.extend_from_slice(&threads[sent.threads..]);
        self.sites.extend_from_slice(&sites[sent.sites..]);
        (self.operands).extend_from_slice(&definitions.operands[sent.operands..]);
        *sent = Sent::all(definitions);
    }

    /// Adds its names to `known`, and sends its events to `sink`. Unless that breaks, it is then
    /// empty, and gives the number of events.
    pub(super) fn play(
        &mut self,
        known: &mut Definitions,
        sink: &mut dyn Sink,
    ) -> ControlFlow<(), u64> {
        known.catalog.threads.append(&mut self.threads);
        known.catalog.sites.append(&mut self.sites);
        known.operands.append(&mut self.operands);
        let mut later_keys = self.keys.as_slice();
        for entry in &self.entries {
            let keys;
            if let Some(Access::Read(resource) | Access::Write(resource)) = entry.access {
                keys = slice::from_ref(&known.operands[resource.0 as usize]);
            } else {
                (keys, later_keys) = later_keys.split_at(entry.keys as usize);
            }
            let event = Event {
                thread: entry.thread,
                site: entry.site,
                keys,
                accesses: entry.access.as_slice(),
            };
            sink.event(&known.catalog, event)?;
        }
        let events = self.entries.len() as u64;
        self.entries.clear();
        self.keys.clear();
        ControlFlow::Continue(events)
    }
}
