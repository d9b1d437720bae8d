//! Recognises locks by what is done to their words, so that the search can aim at lock cycles.
//!
//! A wrong guess costs only runs: no verdict depends on it.

use std::sync::atomic::Ordering;

use pattrack_core::trace::ObjectKind;
use pattrack_hooks::protocol::{Atomic, Op};
use pattrack_search::SiteKind;

use crate::program::run::Stored;

/// How one kind of lock uses its word.
struct Layout {
    kind: ObjectKind,
    size: u8,
    /// What an exclusive hold adds to it, and what a shared one does.
    holds: [u64; 2],
}

const fn layout(kind: ObjectKind, size: u8, holds: [u64; 2]) -> Layout {
    Layout { kind, size, holds }
}

const LAYOUTS: [Layout; 5] = [
    // std's locks.
    layout(ObjectKind::Mutex, 4, [1, 1]),
    layout(ObjectKind::RwLock, 4, [(1 << 30) - 1, 1]),
    // parking_lot's. Most spin locks fit the first.
    layout(ObjectKind::Mutex, 1, [1, 1]),
    layout(ObjectKind::RwLock, 8, [8, 16]),
    // dashmap's.
    layout(ObjectKind::RwLock, 8, [!3, 4]),
];

impl Layout {
    fn acquires(&self, op: Op, it: Atomic, hold: u64) -> bool {
        // A thread that has waited for a mutex says, as it takes it, that others may wait too.
        let fills = self.kind == ObjectKind::Mutex && it.old == 0 && it.new == 2;
        matches!(op, Op::CompareExchange | Op::Swap)
            && it.ordering == Ordering::Acquire
            && (fills || it.new.wrapping_sub(it.old) == hold)
    }

    fn releases(&self, it: Atomic, hold: u64) -> bool {
        // The word of a mutex also says whether threads wait for it.
        let clears = self.kind == ObjectKind::Mutex && it.new == 0 && it.old != 0;
        it.ordering == Ordering::Release && (clears || it.old.wrapping_sub(it.new) == hold)
    }
}

/// Which layouts the events on one word have fitted so far, a bit for each.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    acquired: u8,
    released: u8,
    is_counter: bool,
}

impl Evidence {
    #[inline]
    pub(super) fn add(&mut self, op: Op, it: Atomic) {
        self.is_counter |= matches!(op, Op::FetchAdd | Op::FetchSub) || it.new > 3;
        if !matches!(it.ordering, Ordering::Acquire | Ordering::Release)
            || matches!(op, Op::Load | Op::FailedCompareExchange)
        {
            return;
        }
        for (index, layout) in LAYOUTS.iter().enumerate() {
            if layout.size == it.size {
                let hold = layout.holds[0];
                self.acquired |= u8::from(it.old == 0 && layout.acquires(op, it, hold)) << index;
                self.released |= u8::from(layout.releases(it, hold)) << index;
            }
        }
    }

    /// The lock that the word is, if it has been both taken and released as one.
    pub(super) fn lock(self) -> Option<Lock> {
        let fits = |&(index, layout): &(usize, &Layout)| {
            (self.acquired & self.released) >> index & 1 == 1
                && !(self.is_counter && layout.kind == ObjectKind::Mutex)
        };
        LAYOUTS.iter().enumerate().find(fits).map(|it| Lock(it.1))
    }
}

/// A word that is taken for a lock.
#[derive(Clone, Copy)]
pub(super) struct Lock(&'static Layout);

impl Lock {
    pub(super) fn kind(self) -> ObjectKind {
        self.0.kind
    }

    /// What `event` does to it.
    pub(super) fn step(self, event: &Stored) -> SiteKind {
        let (Self(layout), holds) = (self, self.0.holds);
        match (event.op, event.operand.atomic()) {
            (Op::FailedCompareExchange | Op::FutexWait, _) => SiteKind::Probe,
            (op, Some(it)) if holds.iter().any(|&hold| layout.acquires(op, it, hold)) => {
                SiteKind::Acquire
            }
            (_, Some(it)) if holds.iter().any(|&hold| layout.releases(it, hold)) => {
                SiteKind::Release
            }
            _ => SiteKind::Access,
        }
    }
}
