//! Shared copies of clocks, and the reuse of those that nothing refers to any more.
//!
//! Nearly every event replaces one reference to a snapshot by another. Counting references would
//! cost each event two reads of memory that is seldom in the cache. So references are free to make
//! and to drop, and now and then a *collection* goes through all of them.

use super::vector::Clock;

/// Between two collections, new snapshots may take `LEAST_BYTES`, `BYTES_PER_REFERENCE` for each
/// reference that the first went through, and an eighth of what it kept. That bounds both the memory
/// that is wasted and the time for each snapshot. The crate's tests must meet many collections.
const LEAST_BYTES: usize = if cfg!(test) { 0 } else { 1 << 18 };
const BYTES_PER_REFERENCE: usize = if cfg!(test) { 2 } else { 8 };

/// A position in [`Snapshots`], from 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct SnapshotId(u32);

impl SnapshotId {
    pub(super) const NONE: Self = Self(0);

    #[inline(always)]
    pub(super) fn is_none(self) -> bool {
        self.0 == 0
    }
}

#[derive(Debug, Default)]
pub(super) struct Snapshots {
    clocks: Vec<Clock>,
    /// A collection puts the lowest last, so that memory is reused in order.
    free: Vec<SnapshotId>,
    /// The bytes in the snapshots made since the last collection.
    added: usize,
    /// The bytes beyond [`LEAST_BYTES`] that they may come to.
    allowed: usize,
    /// The bytes in the latest.
    latest_size: usize,
}

impl Snapshots {
    /// A copy of `clock`, which lasts until a collection finds no reference to it.
    #[inline]
    pub(super) fn add(&mut self, clock: &Clock) -> SnapshotId {
        self.latest_size = clock.usual_size();
        self.added += self.latest_size;
        let Some(id) = self.free.pop() else {
            self.clocks.push(clock.clone());
            return SnapshotId(self.clocks.len() as u32);
        };
        self.get(id).clone_from(clock);
        id
    }

    #[inline(always)]
    pub(super) fn get(&mut self, id: SnapshotId) -> &mut Clock {
        &mut self.clocks.as_mut_slice()[id.0 as usize - 1]
    }

    /// Frees a snapshot whose only reference has gone. It is the next to be reused, while it is
    /// still in the cache.
    pub(super) fn free(&mut self, id: SnapshotId) {
        self.added = self.added.saturating_sub(self.latest_size);
        self.free.push(id);
    }

    #[inline(always)]
    pub(super) fn is_collection_due(&self) -> bool {
        self.added > LEAST_BYTES + self.allowed
    }

    /// Frees every snapshot that `find` does not keep.
    pub(super) fn collect(&mut self, find: impl FnOnce(&mut Collection)) {
        let mut collection = Collection {
            is_kept: vec![false; self.clocks.len() + 1],
            // Going through the snapshots themselves is work too.
            references: self.clocks.len() / 2,
        };
        find(&mut collection);
        let is_kept = collection.is_kept.as_slice();
        let (mut id, mut count) = (self.clocks.len(), 0);
        self.free.resize(id, SnapshotId::NONE);
        let free = self.free.as_mut_slice();
        while id > 0 {
            // Which are kept is as good as random, so this takes no branch.
            free[count] = SnapshotId(id as u32);
            count += !is_kept[id] as usize;
            id -= 1;
        }
        self.free.truncate(count);
        let kept = (self.clocks.len() - count) * self.latest_size;
        self.allowed = BYTES_PER_REFERENCE * collection.references + kept / 8;
        self.added = 0;
    }

    /// How many there is room for.
    #[cfg(test)]
    pub(super) fn capacity(&self) -> usize {
        self.clocks.len()
    }
}

/// The snapshots that have been found to be in use.
pub(super) struct Collection {
    /// By id.
    is_kept: Vec<bool>,
    references: usize,
}

impl Collection {
    #[inline(always)]
    pub(super) fn keep(&mut self, id: SnapshotId) {
        self.is_kept.as_mut_slice()[id.0 as usize] = true;
    }

    /// Takes note of the work of going through `references`.
    pub(super) fn count(&mut self, references: usize) {
        self.references += references;
    }
}
