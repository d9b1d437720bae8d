//! One thread's clock, and what its accesses do to it.

use super::resources::{Resource, Stamp};
use super::snapshots::{SnapshotId, Snapshots};
use super::{covers, join};

#[derive(Debug)]
pub(super) struct Thread {
    index: usize,
    tick: u32,
    /// The clock of the thread's latest event.
    clock: Vec<u32>,
    /// If there is one, it equals `clock` in every entry but the thread's own.
    snapshot: SnapshotId,
    /// What forks and joins of this thread put before its next event. It stays out of `clock`, so
    /// that two of them do not depend on each other.
    inbox: Option<Vec<u32>>,
}

impl Thread {
    pub(super) fn new(index: usize) -> Self {
        Self {
            index,
            tick: 0,
            clock: Vec::new(),
            snapshot: SnapshotId::NONE,
            inbox: None,
        }
    }

    #[inline(always)]
    pub(super) fn clock(&self) -> &[u32] {
        self.clock.as_slice()
    }

    /// Starts the next event, or says that the ticks have run out.
    #[inline]
    pub(super) fn advance(&mut self, snapshots: &mut Snapshots) -> bool {
        if self.tick == u32::MAX {
            return false;
        }
        if self.tick == 0 {
            self.clock = vec![0; self.index + 1];
        }
        if let Some(inbox) = &self.inbox {
            join(&mut self.clock, inbox);
            self.inbox = None;
            self.drop_snapshot(snapshots);
        }
        self.tick += 1;
        self.clock.as_mut_slice()[self.index] = self.tick;
        true
    }

    /// Puts `clock` before the thread's next event.
    pub(super) fn post(&mut self, clock: &[u32]) {
        join(self.inbox.get_or_insert_default(), clock);
    }

    /// Puts `clock` before the current event.
    pub(super) fn learn(&mut self, clock: &[u32], snapshots: &mut Snapshots) {
        join(&mut self.clock, clock);
        self.drop_snapshot(snapshots);
    }

    /// Puts the conflicting accesses to `resource` before the current event.
    #[inline]
    pub(super) fn wait_for(
        &mut self,
        resource: &Resource,
        writes: bool,
        snapshots: &mut Snapshots,
    ) {
        if writes && !self.knows(&resource.reads) {
            self.learn_stamp(resource.reads, snapshots);
        }
        if !self.knows(&resource.write) {
            self.learn_stamp(resource.write, snapshots);
        }
    }

    /// Leaves the current event on `resource`, for later accesses to wait for.
    #[inline]
    pub(super) fn mark(
        &mut self,
        resource: &mut Resource,
        writes: bool,
        snapshots: &mut Snapshots,
    ) {
        let reads = &mut resource.reads;
        if writes {
            if reads.tick != 0 {
                snapshots.release(reads.snapshot);
                *reads = Stamp::NONE;
            }
            self.stamp(&mut resource.write, snapshots);
        } else if self.knows(reads) {
            self.stamp(reads, snapshots);
        } else {
            self.add_reader(reads, snapshots);
        }
    }

    #[inline(always)]
    fn knows(&self, stamp: &Stamp) -> bool {
        let thread = stamp.thread as usize;
        stamp.tick == 0 || thread == self.index || covers(self.clock(), thread, stamp.tick)
    }

    fn learn_stamp(&mut self, stamp: Stamp, snapshots: &mut Snapshots) {
        join(&mut self.clock, snapshots.get(stamp.snapshot).as_slice());
        if stamp.thread != Stamp::SEVERAL {
            self.clock.as_mut_slice()[stamp.thread as usize] = stamp.tick;
        }
        self.drop_snapshot(snapshots);
    }

    #[inline]
    fn stamp(&mut self, stamp: &mut Stamp, snapshots: &mut Snapshots) {
        if self.snapshot.is_none() {
            self.snapshot = snapshots.add(self.clock());
        }
        if !stamp.snapshot.is(self.snapshot) {
            snapshots.hold(self.snapshot);
            snapshots.release(stamp.snapshot);
        }
        *stamp = Stamp {
            thread: self.index as u32,
            tick: self.tick,
            snapshot: self.snapshot,
        };
    }

    /// Adds the current event to `reads` that do not all precede it.
    fn add_reader(&self, reads: &mut Stamp, snapshots: &mut Snapshots) {
        if reads.thread == Stamp::SEVERAL {
            return join(snapshots.get(reads.snapshot), self.clock());
        }
        let snapshot = snapshots.add(self.clock());
        let mut joined = std::mem::take(snapshots.get(snapshot));
        join(&mut joined, snapshots.get(reads.snapshot));
        joined[reads.thread as usize] = reads.tick;
        *snapshots.get(snapshot) = joined;
        snapshots.release(reads.snapshot);
        reads.thread = Stamp::SEVERAL;
        reads.snapshot = snapshot;
    }

    fn drop_snapshot(&mut self, snapshots: &mut Snapshots) {
        snapshots.release(self.snapshot);
        self.snapshot = SnapshotId::NONE;
    }
}

#[cfg(test)]
mod tests {
    use crate::clock::{ClockError, Clocks};
    use crate::trace::{Event, SiteId, ThreadId};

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
        clocks.threads[0].tick = u32::MAX - 1;
        assert_eq!(clocks.observe(&event), Ok(&[u32::MAX][..]));
        assert_eq!(
            clocks.observe(&event),
            Err(ClockError::TooManyEvents(ThreadId(0)))
        );
    }
}
