//! How the workers share the machine.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

pub(crate) struct Cores {
    workers: usize,
    /// How many have no test to judge.
    spare: Arc<AtomicUsize>,
    /// Every run shares this, but for one that must have the machine to itself.
    machine: RwLock<()>,
}

impl Cores {
    /// So many `cores`, for so many `tests`.
    pub(crate) fn new(cores: usize, tests: usize) -> Self {
        let workers = cores.min(tests).max(1);
        Self {
            workers,
            spare: Arc::new(AtomicUsize::new(cores - workers)),
            machine: RwLock::new(()),
        }
    }

    /// How many tests are judged at once.
    pub(crate) fn workers(&self) -> usize {
        self.workers
    }

    /// Notes that a worker has run out of tests.
    pub(crate) fn free_one(&self) {
        self.spare.fetch_add(1, Relaxed);
    }

    /// A function that says whether a core is spare, and so could start on a test's next runs.
    pub(super) fn is_spare(&self) -> Arc<dyn Fn() -> bool + Send + Sync> {
        let spare = self.spare.clone();
        Arc::new(move || spare.load(Relaxed) > 0)
    }

    pub(super) fn share(&self) -> RwLockReadGuard<'_, ()> {
        self.machine.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the other workers' runs to end, and keeps them from starting more.
    pub(super) fn take_all(&self) -> RwLockWriteGuard<'_, ()> {
        self.machine.write().unwrap_or_else(PoisonError::into_inner)
    }
}
