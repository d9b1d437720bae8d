//! The clock of each event of a trace.

use super::chains::Chains;
use super::error::{ClockError, MAX_THREADS};
use super::lifetimes::{FEW_THREADS, Lifetimes};
use super::resources::Resources;
use super::snapshots::Snapshots;
use super::thread::Thread;
use super::vector::{Clock, Epoch};
use crate::trace::{Access, Event, ResourceId, ThreadId, Trace, TraceError};

/// A longer chain is not continued, which leaves any thread room for four billion events.
const MOST_TICKS: u32 = 1 << 28;

/// Where an event stands in the order of its trace.
#[derive(Clone, Copy, Debug)]
pub struct Timestamp<'a> {
    /// Its position on its thread, from 1.
    pub tick: u32,
    /// What the clock of a later event covers, if this one must precede it.
    pub epoch: Epoch,
    /// It, and all that must precede it.
    pub clock: &'a Clock,
}

/// Gives each event of a trace its vector clock.
///
/// A resource refers to a snapshot of its last user's clock, and a thread takes a new snapshot only
/// after it has learnt something from another. So a resource that one thread touches costs the same
/// however many threads there are.
///
/// To the default, every thread stays alive. [`for_trace`](Self::for_trace) knows when they end.
///
/// ```
/// use pattrack_core::clock::Clocks;
/// use pattrack_core::trace::{Access, Event, ResourceId, SiteId, ThreadId};
///
/// let on = |thread, accesses| Event { thread: ThreadId(thread), site: SiteId(0), keys: &[], accesses };
/// let mut clocks = Clocks::default();
/// let write = clocks.observe(&on(0, &[Access::Write(ResourceId(0))]))?.epoch;
/// assert!(!clocks.observe(&on(1, &[]))?.clock.covers(write));
/// assert!(clocks.observe(&on(1, &[Access::Read(ResourceId(0))]))?.clock.covers(write));
/// # Ok::<(), pattrack_core::clock::ClockError>(())
/// ```
#[derive(Debug, Default)]
pub struct Clocks {
    threads: Vec<Thread>,
    resources: Resources,
    snapshots: Snapshots,
    lifetimes: Lifetimes,
    chains: Chains,
    alive: usize,
    /// A thread whose clock may be freed, once the timestamp of its last event is no longer in use.
    just_ended: Option<usize>,
}

impl Clocks {
    /// Clocks for one play of `trace`, whose cost follows the threads that are alive at once. If its
    /// catalog has many threads, this plays it to learn where they end.
    pub fn for_trace(trace: &mut dyn Trace) -> Result<Self, TraceError> {
        if trace.catalog().threads.len() <= FEW_THREADS {
            return Ok(Self::default());
        }
        Lifetimes::count(trace).map(Self::new)
    }

    pub(crate) fn new(lifetimes: Lifetimes) -> Self {
        Self {
            lifetimes,
            ..Self::default()
        }
    }

    /// Takes the next event in recorded order.
    #[inline]
    pub fn observe(&mut self, event: &Event<'_>) -> Result<Timestamp<'_>, ClockError> {
        if !self.observe_ordinary(event) {
            return self.observe_any(event);
        }
        Ok(timestamp(&self.threads.as_slice()[event.thread.0 as usize]))
    }

    /// Takes the next event, if it has one read or write at most and is in the midst of its thread,
    /// as nearly all are. Says whether it did.
    #[inline(always)]
    pub(crate) fn observe_ordinary(&mut self, event: &Event<'_>) -> bool {
        let (threads, index) = (self.threads.as_mut_slice(), event.thread.0 as usize);
        if index >= threads.len() || !threads[index].is_next_ordinary() {
            return false;
        }
        let thread = &mut threads[index];
        // Reads and writes alternate at random, so they must not be told apart by a branch.
        let (id, writes) = match *event.accesses {
            [] => {
                thread.advance();
                return true;
            }
            [access @ (Access::Read(id) | Access::Write(id))] => {
                (id, matches!(access, Access::Write(_)))
            }
            _ => return false,
        };
        thread.advance();
        let is_done = match self.resources.get_existing(id) {
            Some(resource) => thread.try_access(resource, writes),
            None => false,
        };
        if !is_done {
            self.access(index, id, writes);
        }
        true
    }

    /// Does the only access of the current event of the thread at `index`.
    #[inline(never)]
    fn access(&mut self, index: usize, id: ResourceId, writes: bool) {
        self.collect_if_due();
        let (thread, resource) = (
            &mut self.threads.as_mut_slice()[index],
            self.resources.get(id),
        );
        thread.wait_for(resource, writes, &mut self.snapshots);
        thread.mark(resource, writes, &mut self.snapshots);
    }

    #[inline(always)]
    fn collect_if_due(&mut self) {
        if self.snapshots.is_collection_due() {
            self.collect();
        }
    }

    /// Frees the snapshots that no thread and no resource refers to.
    #[cold]
    fn collect(&mut self) {
        self.snapshots.collect(|collection| {
            self.resources.keep_snapshots(collection);
            collection.count(self.threads.len());
            for thread in &self.threads {
                collection.keep(thread.snapshot);
            }
        });
    }

    /// Forgets `resources`, which no later event may mention.
    pub fn retire(&mut self, resources: &[ResourceId]) {
        for &resource in resources {
            self.resources.remove(resource);
        }
    }

    /// For each thread, how many of its events `clock` includes.
    pub(crate) fn ticks_by_thread(&self, clock: &Clock) -> Vec<u32> {
        let threads = self.threads.iter();
        threads.map(|thread| thread.events_within(clock)).collect()
    }

    /// The event's past must be whole before it chooses a chain, and before any access passes it on.
    fn observe_any(&mut self, event: &Event<'_>) -> Result<Timestamp<'_>, ClockError> {
        if let Some(ended) = self.just_ended.take() {
            self.threads[ended].free_if_unused();
        }
        self.collect_if_due();
        self.meet(event.thread);
        for access in event.accesses {
            if let Access::Thread(other) = *access {
                self.meet(other);
            }
        }
        let index = event.thread.0 as usize;
        self.threads[index].read_inbox();
        self.visit(event, Round::Learn);
        self.advance(event.thread)?;
        self.visit(event, Round::PassOn);
        Ok(timestamp(&self.threads[index]))
    }

    fn meet(&mut self, thread: ThreadId) {
        while self.threads.len() <= thread.0 as usize {
            let lifetime = self.lifetimes.of(ThreadId(self.threads.len() as u32));
            self.threads.push(Thread::new(lifetime));
        }
    }

    /// Starts an event that may be its thread's first or last.
    fn advance(&mut self, id: ThreadId) -> Result<(), ClockError> {
        let thread = &mut self.threads[id.0 as usize];
        if thread.has_ended() {
            return Err(ClockError::TraceChanged(id));
        }
        if thread.epoch.tick == u32::MAX {
            return Err(ClockError::TooManyEvents(id));
        }
        if thread.events() == 0 {
            if self.alive == MAX_THREADS {
                return Err(ClockError::TooManyThreads(id));
            }
            self.alive += 1;
            let (chain, end) = self.chains.take(&thread.clock);
            thread.start(end.unwrap_or(Epoch { chain, tick: 0 }));
        }
        thread.advance();
        if thread.has_ended() {
            self.alive -= 1;
            if thread.epoch.tick < MOST_TICKS {
                self.chains.give_back(thread.epoch.chain, thread.epoch);
            }
            self.just_ended = Some(id.0 as usize);
        }
        Ok(())
    }

    /// Does one round's part of each of the event's accesses.
    fn visit(&mut self, event: &Event<'_>, round: Round) {
        let index = event.thread.0 as usize;
        let (before, rest) = self.threads.split_at_mut(index);
        let (thread, after) = rest.split_at_mut(1);
        let (thread, snapshots) = (&mut thread[0], &mut self.snapshots);
        for &access in event.accesses {
            let (resource, writes) = match access {
                Access::Read(resource) => (self.resources.get(resource), false),
                Access::Write(resource) => (self.resources.get(resource), true),
                Access::Thread(other) => {
                    let other = match other.0 as usize {
                        other if other < index => &mut before[other],
                        other if other > index => &mut after[other - index - 1],
                        _ => continue,
                    };
                    match round {
                        Round::Learn => thread.learn(&other.clock),
                        Round::PassOn => {
                            other.post(&thread.clock);
                            other.free_if_unused();
                        }
                    }
                    continue;
                }
            };
            match round {
                Round::Learn => thread.wait_for(resource, writes, snapshots),
                Round::PassOn => thread.mark(resource, writes, snapshots),
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Round {
    /// Puts what the accesses depend on before the event.
    Learn,
    /// Leaves the event for later accesses to depend on.
    PassOn,
}

#[inline(always)]
fn timestamp(thread: &Thread) -> Timestamp<'_> {
    Timestamp {
        tick: thread.events(),
        epoch: thread.epoch,
        clock: &thread.clock,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::SiteId;

    #[test]
    fn snapshots_are_reused_however_long_the_trace() {
        let mut clocks = Clocks::default();
        for number in 0..10_000 {
            let event = Event {
                thread: ThreadId(number % 3),
                site: SiteId(0),
                keys: &[],
                accesses: &[Access::Write(ResourceId(0))],
            };
            clocks.observe(&event).unwrap();
        }
        assert!(clocks.snapshots.capacity() < 20);
    }

    #[test]
    fn ticks_never_wrap() {
        let event = Event {
            thread: ThreadId(0),
            site: SiteId(0),
            keys: &[],
            accesses: &[],
        };
        let mut clocks = Clocks::default();
        clocks.observe(&event).unwrap();
        clocks.threads[0].epoch.tick = u32::MAX - 1;
        assert_eq!(clocks.observe(&event).unwrap().tick, u32::MAX);
        let error = clocks.observe(&event).unwrap_err();
        assert_eq!(error, ClockError::TooManyEvents(ThreadId(0)));
    }
}
