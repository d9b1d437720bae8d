//! Events of a text trace, on their way from the thread that parses them to the one that wants them.

use std::ops::ControlFlow;
use std::slice;

use pattrack_core::trace::{Access, Catalog, Event, Key, Sink, Site, SiteId, ThreadId};

use super::symbols::{AccessEvent, Definitions};

/// An event that is not a read or a write of a resource, whose only key would be that one's name.
struct Other {
    /// How many of the batch's accesses come before it.
    after: usize,
    thread: ThreadId,
    site: SiteId,
    access: Option<Access>,
    /// How many of the batch's keys are its own.
    keys: usize,
}

/// Some consecutive events, and the names that are new in them.
#[derive(Default)]
pub(super) struct Batch {
    accesses: Vec<AccessEvent>,
    others: Vec<Other>,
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
    /// Takes what `next` gives until that is `None`, and counts it.
    #[inline(always)]
    pub(super) fn push_accesses(&mut self, mut next: impl FnMut() -> Option<AccessEvent>) -> usize {
        // As a local, the vector's length can stay in a register.
        let mut accesses = std::mem::take(&mut self.accesses);
        let before = accesses.len();
        while let Some(event) = next() {
            accesses.push(event);
        }
        self.accesses = accesses;
        self.accesses.len() - before
    }

    /// Takes an event that [`Symbols`](super::symbols::Symbols) made.
    pub(super) fn push(&mut self, event: Event<'_>) {
        let Event { thread, site, .. } = event;
        match event.accesses.first().copied() {
            Some(access @ (Access::Read(_) | Access::Write(_))) => {
                self.accesses.push(AccessEvent {
                    thread,
                    site,
                    access,
                });
            }
            access => {
                self.keys.extend_from_slice(event.keys);
                self.others.push(Other {
                    after: self.accesses.len(),
                    thread,
                    site,
                    access,
                    keys: event.keys.len(),
                });
            }
        }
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
        let (mut later_keys, mut played) = (self.keys.as_slice(), 0);
        for other in &self.others {
            play_accesses(&self.accesses[played..other.after], known, sink)?;
            played = other.after;
            let keys;
            (keys, later_keys) = later_keys.split_at(other.keys);
            let event = Event {
                thread: other.thread,
                site: other.site,
                keys,
                accesses: other.access.as_slice(),
            };
            sink.event(&known.catalog, event)?;
        }
        play_accesses(&self.accesses[played..], known, sink)?;
        let events = self.accesses.len() + self.others.len();
        self.accesses.clear();
        self.others.clear();
        self.keys.clear();
        ControlFlow::Continue(events as u64)
    }
}

fn play_accesses(
    accesses: &[AccessEvent],
    known: &Definitions,
    sink: &mut dyn Sink,
) -> ControlFlow<()> {
    let (catalog, operands) = (&known.catalog, known.operands.as_slice());
    for one in accesses {
        let (Access::Read(resource) | Access::Write(resource)) = one.access else {
            unreachable!("a fork or a join is not an `AccessEvent`");
        };
        let event = Event {
            thread: one.thread,
            site: one.site,
            keys: slice::from_ref(&operands[resource.0 as usize]),
            accesses: slice::from_ref(&one.access),
        };
        sink.event(catalog, event)?;
    }
    ControlFlow::Continue(())
}
