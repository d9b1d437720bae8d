//! Vector clocks, which say in one comparison whether one event must precede another.
//!
//! An event's *tick* is its position on its thread, from 1. Its *clock* has, for each thread, the
//! last tick there that precedes or is the event in every reordering. So `e` precedes or is `f`
//! exactly when `f`'s clock has at least `e`'s tick for `e`'s thread.

mod resources;
mod snapshots;
mod thread;

use std::error::Error;
use std::fmt;

use crate::trace::{Access, Event, ResourceId, ThreadId};
use resources::Resources;
use snapshots::Snapshots;
use thread::Thread;

/// The most threads in a trace.
pub const MAX_THREADS: usize = 16_384;

/// Why a trace is too large for vector clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClockError {
    /// The trace has more than [`MAX_THREADS`] threads.
    TooManyThreads,
    /// The thread has more than [`u32::MAX`] events.
    TooManyEvents(ThreadId),
}

impl fmt::Display for ClockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyThreads => write!(f, "a trace may have at most {MAX_THREADS} threads"),
            Self::TooManyEvents(_) => write!(f, "a thread may have at most {} events", u32::MAX),
        }
    }
}

impl Error for ClockError {}

/// Gives each event of a trace its vector clock.
///
/// A resource refers to a snapshot of its last user's clock, and a thread takes a new snapshot only
/// after it has learnt something from another. So a resource that one thread touches costs the same
/// however many threads there are.
///
/// ```
/// use pattrack_core::clock::Clocks;
/// use pattrack_core::trace::{Access, Event, ResourceId, SiteId, ThreadId};
///
/// let on = |thread, accesses| Event { thread: ThreadId(thread), site: SiteId(0), keys: &[], accesses };
/// let mut clocks = Clocks::default();
/// assert_eq!(clocks.observe(&on(0, &[Access::Write(ResourceId(0))]))?, [1]);
/// assert_eq!(clocks.observe(&on(1, &[]))?, [0, 1]);
/// assert_eq!(clocks.observe(&on(1, &[Access::Read(ResourceId(0))]))?, [1, 2]);
/// # Ok::<(), pattrack_core::clock::ClockError>(())
/// ```
#[derive(Debug, Default)]
pub struct Clocks {
    threads: Vec<Thread>,
    resources: Resources,
    snapshots: Snapshots,
}

impl Clocks {
    /// Takes the next event in recorded order, and gives its clock. Missing entries are 0.
    #[inline]
    pub fn observe(&mut self, event: &Event<'_>) -> Result<&[u32], ClockError> {
        let index = event.thread.0 as usize;
        if index >= self.threads.len() {
            self.add_threads(index)?;
        }
        let (resource, writes) = match *event.accesses {
            [] => (None, false),
            [Access::Read(resource)] => (Some(resource), false),
            [Access::Write(resource)] => (Some(resource), true),
            _ => return self.observe_any(index, event.accesses),
        };
        let thread = &mut self.threads.as_mut_slice()[index];
        if !thread.advance(&mut self.snapshots) {
            return Err(ClockError::TooManyEvents(event.thread));
        }
        if let Some(resource) = resource {
            let resource = self.resources.get(resource);
            thread.wait_for(resource, writes, &mut self.snapshots);
            thread.mark(resource, writes, &mut self.snapshots);
        }
        Ok(thread.clock())
    }

    /// Forgets `resources`, which no later event may mention.
    pub fn retire(&mut self, resources: &[ResourceId]) {
        for &resource in resources {
            let resource = self.resources.take(resource);
            self.snapshots.release(resource.write.snapshot);
            self.snapshots.release(resource.reads.snapshot);
        }
    }

    /// The event's clock must be whole before any access passes it on, hence two rounds.
    fn observe_any(&mut self, index: usize, accesses: &[Access]) -> Result<&[u32], ClockError> {
        for access in accesses {
            if let Access::Thread(other) = access {
                self.add_threads(other.0 as usize)?;
            }
        }
        let (before, rest) = self.threads.split_at_mut(index);
        let (thread, after) = rest.split_at_mut(1);
        let (thread, snapshots) = (&mut thread[0], &mut self.snapshots);
        if !thread.advance(snapshots) {
            return Err(ClockError::TooManyEvents(ThreadId(index as u32)));
        }
        for is_whole in [false, true] {
            for &access in accesses {
                let (resource, writes) = match access {
                    Access::Read(resource) => (self.resources.get(resource), false),
                    Access::Write(resource) => (self.resources.get(resource), true),
                    Access::Thread(other) => {
                        let other = match other.0 as usize {
                            other if other < index => &mut before[other],
                            other if other > index => &mut after[other - index - 1],
                            _ => continue,
                        };
                        if is_whole {
                            other.post(thread.clock());
                        } else {
                            thread.learn(other.clock(), snapshots);
                        }
                        continue;
                    }
                };
                if is_whole {
                    thread.mark(resource, writes, snapshots);
                } else {
                    thread.wait_for(resource, writes, snapshots);
                }
            }
        }
        Ok(thread.clock())
    }

    #[cold]
    fn add_threads(&mut self, last: usize) -> Result<(), ClockError> {
        if last >= MAX_THREADS {
            return Err(ClockError::TooManyThreads);
        }
        self.threads
            .extend((self.threads.len()..=last).map(Thread::new));
        Ok(())
    }
}

/// Raises `clock` to at least `other` in every entry.
pub(crate) fn join(clock: &mut Vec<u32>, other: &[u32]) {
    if clock.len() < other.len() {
        clock.reserve_exact(other.len() - clock.len());
        clock.resize(other.len(), 0);
    }
    let clock = &mut clock[..other.len()];
    let (mut at, end) = (0, other.len());
    while at < end {
        clock[at] = if other[at] > clock[at] {
            other[at]
        } else {
            clock[at]
        };
        at += 1;
    }
}

/// Whether the event at `tick` of the thread with index `thread` is within `clock`.
#[inline(always)]
pub(crate) fn covers(clock: &[u32], thread: usize, tick: u32) -> bool {
    thread < clock.len() && clock[thread] >= tick
}
