//! Following a trace's positions and who holds which lock.

use pattrack_core::trace::{Catalog, Event, Key, LockMode, Role, SiteId, ThreadId};

use super::step::Held;
use crate::label;

/// A trace may never release its locks, so only a thread's latest holds are remembered.
const MOST_HOLDS: usize = 64;

/// Where a play has got to.
#[derive(Default)]
pub(super) struct Tracker {
    /// The position of the latest event.
    pub(super) position: u64,
    pub(super) threads: Vec<ThreadState>,
}

#[derive(Default)]
pub(super) struct ThreadState {
    /// How many events the thread has had.
    pub(super) ticks: u64,
    pub(super) holds: Vec<Hold>,
}

pub(super) struct Hold {
    pub(super) lock: Key,
    pub(super) mode: LockMode,
    pub(super) since: u64,
    site: SiteId,
}

impl Tracker {
    /// Counts `event` and any lock that it takes, and returns its tick. Its [`end`](Self::end)
    /// comes after whoever looks at it, so that a release is seen with its lock.
    pub(super) fn begin(&mut self, role: Role, event: Event<'_>) -> u64 {
        self.position += 1;
        let index = event.thread.0 as usize;
        if index >= self.threads.len() {
            self.threads.resize_with(index + 1, ThreadState::default);
        }
        let thread = &mut self.threads[index];
        thread.ticks += 1;
        match (role, event.keys) {
            (Role::Acquire(mode), [lock, ..]) => {
                if thread.holds.len() == MOST_HOLDS {
                    thread.holds.remove(0);
                }
                thread.holds.push(Hold {
                    lock: lock.clone(),
                    mode,
                    since: self.position,
                    site: event.site,
                });
            }
            (Role::Convert(mode), [lock, ..]) => {
                if let Some(latest) = thread.latest(lock) {
                    thread.holds[latest].mode = mode;
                }
            }
            _ => {}
        }
        thread.ticks
    }

    /// Drops any lock that `event` gives up.
    pub(super) fn end(&mut self, role: Role, event: Event<'_>) {
        if let (Role::Release, [lock, ..]) = (role, event.keys) {
            let thread = &mut self.threads[event.thread.0 as usize];
            if let Some(latest) = thread.latest(lock) {
                thread.holds.remove(latest);
            }
        }
    }

    pub(super) fn holds(&self, thread: ThreadId) -> &[Hold] {
        self.threads
            .get(thread.0 as usize)
            .map_or(&[], |state| &state.holds)
    }

    pub(super) fn ticks(&self, thread: ThreadId) -> u64 {
        self.threads
            .get(thread.0 as usize)
            .map_or(0, |state| state.ticks)
    }

    /// The locks of `thread`, as a report shows them.
    pub(super) fn held(&self, catalog: &Catalog, thread: ThreadId) -> Vec<Held> {
        let describe = |hold: &Hold| Held {
            lock: label::key(&hold.lock),
            mode: hold.mode,
            since: hold.since,
            location: catalog.site(hold.site).location.clone(),
        };
        self.holds(thread).iter().map(describe).collect()
    }
}

impl ThreadState {
    fn latest(&self, lock: &Key) -> Option<usize> {
        self.holds.iter().rposition(|hold| hold.lock == *lock)
    }
}
