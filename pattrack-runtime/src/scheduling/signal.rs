//! What a thread reads and writes without the scheduler's lock.

use std::sync::atomic::Ordering::Relaxed;

use crate::primitives::{AtomicU8, AtomicU64, Condvar};

/// One thread's flags and counts, and the condition variable that it waits on.
#[repr(align(128))]
pub(crate) struct Signal {
    pub(crate) index: usize,
    flags: AtomicU8,
    events: AtomicU64,
    stamp: AtomicU64,
    pauses: AtomicU64,
    pub(super) wakeup: Condvar,
}

impl Signal {
    /// Every operation takes the slow path.
    pub(crate) const CAREFUL: u8 = 1;
    /// The thread must ask whether it still has the turn.
    pub(crate) const ASK: u8 = 2;
    /// The run is over, and records nothing more.
    pub(crate) const ENDED: u8 = 4;
    /// Pool tasks have finished that the thread has yet to join.
    pub(crate) const JOIN: u8 = 8;
    /// The run has a controller.
    pub(crate) const CONTROLLED: u8 = 16;
    /// The thread has outlived its run, and has finished since.
    pub(crate) const GONE: u8 = 32;

    pub(super) fn new(index: usize, flags: u8) -> Self {
        Self {
            index,
            flags: AtomicU8::new(flags),
            events: AtomicU64::new(0),
            stamp: AtomicU64::new(0),
            pauses: AtomicU64::new(0),
            wakeup: Condvar::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn flags(&self) -> u8 {
        self.flags.load(Relaxed)
    }

    pub(crate) fn set(&self, flag: u8, on: bool) {
        if on {
            self.flags.fetch_or(flag, Relaxed);
        } else {
            self.flags.fetch_and(!flag, Relaxed);
        }
    }

    /// How many events the thread has recorded.
    #[inline(always)]
    pub(crate) fn events(&self) -> u64 {
        self.events.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn count_event(&self) {
        self.events.store(self.events() + 1, Relaxed);
    }

    /// In a steered run, the stamp of the thread's last event.
    pub(super) fn stamp(&self) -> u64 {
        self.stamp.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn set_stamp(&self, stamp: u64) {
        self.stamp.store(stamp, Relaxed);
    }

    /// How many times the thread has slept or yielded.
    pub(crate) fn pauses(&self) -> u64 {
        self.pauses.load(Relaxed)
    }

    pub(crate) fn count_pause(&self) {
        self.pauses.store(self.pauses() + 1, Relaxed);
    }
}
