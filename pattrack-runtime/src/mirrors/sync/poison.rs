//! Poisoning, as std's locks have it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LockResult, PoisonError};

use crate::recorder;

const CLEAN: u64 = 0;
/// Poisoned by a thread that was in no run. Any other value is a run's serial.
const EVERYWHERE: u64 = 1;

/// A lock's poison flag.
///
/// Poison from a run counts in that run alone. A panic that steering has provoked under a `static`
/// lock therefore reaches neither the next run nor other tests.
pub(crate) struct Poison(AtomicU64);

/// Whether the thread was already unwinding when it took the lock.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    panicking: bool,
}

fn scope() -> u64 {
    recorder::with(|recorder| recorder.map_or(EVERYWHERE, |recorder| recorder.thread.run.serial))
}

impl Entry {
    #[inline(always)]
    pub(crate) fn now() -> Self {
        let panicking = std::thread::panicking();
        Self { panicking }
    }
}

impl Poison {
    pub(crate) const fn new() -> Self {
        Self(AtomicU64::new(CLEAN))
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> bool {
        match self.0.load(Relaxed) {
            CLEAN => false,
            value => value == EVERYWHERE || value == scope(),
        }
    }

    pub(crate) fn clear(&self) {
        self.0.store(CLEAN, Relaxed);
    }

    #[inline(always)]
    pub(crate) fn check<T>(&self, value: T) -> LockResult<T> {
        if self.get() {
            Err(PoisonError::new(value))
        } else {
            Ok(value)
        }
    }

    /// Poisons the lock if a panic has begun since `entry`.
    #[inline(always)]
    pub(crate) fn leave(&self, entry: Entry) {
        if !entry.panicking && std::thread::panicking() {
            self.set();
        }
    }

    #[cold]
    pub(crate) fn set(&self) {
        let is_aborted = recorder::with(|recorder| recorder.is_some_and(|r| r.is_aborted()));
        if !is_aborted && self.0.load(Relaxed) != EVERYWHERE {
            self.0.store(scope(), Relaxed);
        }
    }
}
