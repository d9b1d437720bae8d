//! Shared copies of clocks, counted and recycled.

use super::vector::Clock;

/// An index into [`Snapshots`].
#[derive(Clone, Copy, Debug)]
pub(super) struct SnapshotId(u32);

impl SnapshotId {
    pub(super) const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub(super) fn is_none(self) -> bool {
        self.0 == u32::MAX
    }
}

/// Unlike `Arc`, this takes no atomic operation per event, and no allocation per snapshot.
#[derive(Debug, Default)]
pub(super) struct Snapshots {
    clocks: Vec<Clock>,
    holders: Vec<u32>,
    free: Vec<u32>,
}

impl Snapshots {
    /// A copy of `clock`, with one holder.
    pub(super) fn add(&mut self, clock: &Clock) -> SnapshotId {
        let Some(index) = self.free.pop() else {
            self.clocks.push(clock.clone());
            self.holders.push(1);
            return SnapshotId(self.clocks.len() as u32 - 1);
        };
        self.clocks.as_mut_slice()[index as usize].clone_from(clock);
        self.holders.as_mut_slice()[index as usize] = 1;
        SnapshotId(index)
    }

    #[inline]
    pub(super) fn get(&mut self, id: SnapshotId) -> &mut Clock {
        &mut self.clocks.as_mut_slice()[id.0 as usize]
    }

    #[inline]
    pub(super) fn hold(&mut self, id: SnapshotId) {
        self.holders.as_mut_slice()[id.0 as usize] += 1;
    }

    #[inline]
    pub(super) fn release(&mut self, id: SnapshotId) {
        if id.is_none() {
            return;
        }
        let holders = &mut self.holders.as_mut_slice()[id.0 as usize];
        *holders -= 1;
        if *holders == 0 {
            self.free.push(id.0);
        }
    }
}
