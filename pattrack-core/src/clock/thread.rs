//! One thread's clock, and what its accesses do to it.

use super::lifetimes::Lifetime;
use super::resources::{READS, Resource, Stamp, WRITE};
use super::snapshots::{SnapshotId, Snapshots};
use super::vector::{Clock, Epoch};

#[derive(Debug)]
pub(super) struct Thread {
    /// That of the thread's latest event. Its tick is 0 before the first.
    pub(super) epoch: Epoch,
    /// The ticks on its chain before its own.
    offset: u32,
    /// Below this tick, the next event is neither the thread's first nor its last.
    ordinary_until: u32,
    /// Its events, and the forks and joins of it that are still to come.
    lifetime: Lifetime,
    /// The clock of the thread's latest event.
    pub(super) clock: Clock,
    /// If there is one, it equals `clock` on every chain but the thread's own.
    pub(super) snapshot: SnapshotId,
    /// What forks and joins of this thread put before its next event. It stays out of `clock`, so
    /// that two of them do not depend on each other.
    inbox: Option<Box<Clock>>,
}

impl Thread {
    pub(super) fn new(lifetime: Lifetime) -> Self {
        Self {
            epoch: Epoch { chain: 0, tick: 0 },
            offset: 0,
            ordinary_until: 0,
            lifetime,
            clock: Clock::default(),
            snapshot: SnapshotId::NONE,
            inbox: None,
        }
    }

    /// How many events it has had.
    #[inline(always)]
    pub(super) fn events(&self) -> u32 {
        self.epoch.tick - self.offset
    }

    /// How many of them `clock` includes.
    pub(super) fn events_within(&self, clock: &Clock) -> u32 {
        let tick = clock.tick(self.epoch.chain).min(self.epoch.tick);
        tick.saturating_sub(self.offset)
    }

    pub(super) fn has_ended(&self) -> bool {
        u64::from(self.events()) == self.lifetime.events
    }

    /// Whether the next event needs no more than [`advance`](Self::advance).
    #[inline(always)]
    pub(super) fn is_next_ordinary(&self) -> bool {
        self.epoch.tick < self.ordinary_until && self.inbox.is_none()
    }

    /// Has the thread's events follow the `end` of a chain.
    pub(super) fn start(&mut self, end: Epoch) {
        (self.epoch, self.offset) = (end, end.tick);
        let before_last = u32::try_from(self.lifetime.events - 1).unwrap_or(u32::MAX);
        self.ordinary_until = end.tick.saturating_add(before_last);
    }

    /// Starts the next event.
    #[inline(always)]
    pub(super) fn advance(&mut self) {
        self.epoch.tick += 1;
        self.clock.set(self.epoch);
    }

    /// Takes a fork or a join of this thread, by an event with `clock`.
    pub(super) fn post(&mut self, clock: &Clock) {
        self.lifetime.accesses = self.lifetime.accesses.saturating_sub(1);
        if !self.has_ended() {
            self.inbox.get_or_insert_default().join(clock);
        }
    }

    /// Puts the forks and joins since the latest event before the next.
    pub(super) fn read_inbox(&mut self) {
        if let Some(inbox) = self.inbox.take() {
            self.learn(&inbox);
        }
    }

    /// Frees the clock, if no later event can ask for it.
    pub(super) fn free_if_unused(&mut self) {
        if self.has_ended() && self.lifetime.accesses == 0 {
            self.clock = Clock::default();
            self.snapshot = SnapshotId::NONE;
        }
    }

    /// Puts `clock` before the current event.
    #[inline(always)]
    pub(super) fn learn(&mut self, clock: &Clock) {
        self.clock.join(clock);
        self.snapshot = SnapshotId::NONE;
    }

    /// Does the current event's only access, if all that it conflicts with is plainly before the
    /// event already. Says whether it did.
    #[inline(always)]
    pub(super) fn try_access(&self, resource: &mut Resource, writes: bool) -> bool {
        let is_plain = self.clock.plainly_covers(resource[WRITE].epoch)
            && self.clock.plainly_covers(resource[READS].epoch)
            && !self.snapshot.is_none();
        if is_plain {
            resource[writes as usize] = Stamp {
                epoch: self.epoch,
                snapshot: self.snapshot,
            };
        }
        is_plain
    }

    /// Puts the conflicting accesses to `resource` before the current event.
    #[inline]
    pub(super) fn wait_for(
        &mut self,
        resource: &Resource,
        writes: bool,
        snapshots: &mut Snapshots,
    ) {
        if writes & !self.knows(&resource[READS]) {
            self.learn_stamp(resource[READS], snapshots);
        }
        if !self.knows(&resource[WRITE]) {
            self.learn_stamp(resource[WRITE], snapshots);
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
        let reads = &mut resource[READS];
        if !self.knows(reads) {
            if !writes {
                return self.add_reader(reads, snapshots);
            }
            if reads.epoch.chain == Stamp::SEVERAL {
                snapshots.free(reads.snapshot);
            }
            *reads = Stamp::NONE;
        }
        self.stamp(&mut resource[writes as usize], snapshots);
    }

    #[inline(always)]
    fn knows(&self, stamp: &Stamp) -> bool {
        self.clock.covers(stamp.epoch)
    }

    #[inline]
    fn learn_stamp(&mut self, stamp: Stamp, snapshots: &mut Snapshots) {
        self.learn(snapshots.get(stamp.snapshot));
        if stamp.epoch.chain != Stamp::SEVERAL {
            self.clock.set(stamp.epoch);
        }
    }

    #[inline]
    fn stamp(&mut self, stamp: &mut Stamp, snapshots: &mut Snapshots) {
        if self.snapshot.is_none() {
            self.snapshot = snapshots.add(&self.clock);
        }
        *stamp = Stamp {
            epoch: self.epoch,
            snapshot: self.snapshot,
        };
    }

    /// Adds the current event to `reads` that do not all precede it.
    fn add_reader(&self, reads: &mut Stamp, snapshots: &mut Snapshots) {
        if reads.epoch.chain == Stamp::SEVERAL {
            return snapshots.get(reads.snapshot).join(&self.clock);
        }
        let snapshot = snapshots.add(&self.clock);
        let mut joined = std::mem::take(snapshots.get(snapshot));
        joined.join(snapshots.get(reads.snapshot));
        joined.set(reads.epoch);
        *snapshots.get(snapshot) = joined;
        reads.epoch.chain = Stamp::SEVERAL;
        reads.snapshot = snapshot;
    }
}
