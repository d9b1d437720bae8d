//! A spin lock, which makes an operation and its record one step.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

pub(super) struct Latch(AtomicBool);

/// Holds a [`Latch`]. Its drop touches the latch once, and nothing after that, so the next holder
/// may free it.
pub(super) struct LatchGuard<'a>(&'a AtomicBool);

impl Latch {
    pub(super) const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    #[inline(always)]
    pub(super) fn try_lock(&self) -> Option<LatchGuard<'_>> {
        if self.0.swap(true, Acquire) {
            return None;
        }
        Some(LatchGuard(&self.0))
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> LatchGuard<'_> {
        loop {
            match self.try_lock() {
                Some(guard) => return guard,
                None => self.await_release(),
            }
        }
    }

    #[cold]
    fn await_release(&self) {
        let mut spins = 0u32;
        while self.0.load(Relaxed) {
            spins += 1;
            match spins {
                ..64 => std::hint::spin_loop(),
                _ => std::thread::yield_now(),
            }
        }
    }
}

impl Drop for LatchGuard<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.store(false, Release);
    }
}
