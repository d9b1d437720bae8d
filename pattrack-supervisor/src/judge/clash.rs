//! How tests share the machine, and all that is done about their clashes over files and ports.
//!
//! Under `cargo test` a lock in a `static` can keep tests off one another's files and ports, and no
//! test runs beside itself. Here each run is a process, so such a clash is no failure. A run that may
//! have had one is made again with the machine to itself, and so are all later runs of its test.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

use crate::program::{Ending, Op, Run};

pub(crate) struct Cores {
    workers: usize,
    /// How many have no test to judge.
    spare: Arc<AtomicUsize>,
    /// Every run shares this, but for those of a test that has the machine to itself.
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
}

/// One test's use of the machine.
pub(super) struct Share<'a> {
    cores: &'a Cores,
    whole: Option<RwLockWriteGuard<'a, ()>>,
    /// Whether the test's own runs may have gone on side by side.
    pub(super) has_used_spare_core: bool,
}

impl<'a> Share<'a> {
    pub(super) fn of(cores: &'a Cores) -> Self {
        Self {
            cores,
            whole: None,
            has_used_spare_core: false,
        }
    }

    /// A function that says whether a core is spare, and so could start on the test's next runs.
    pub(super) fn is_core_spare(&self) -> Arc<dyn Fn() -> bool + Send + Sync> {
        let (spare, is_sharing) = (self.cores.spare.clone(), self.whole.is_none());
        Arc::new(move || is_sharing && spare.load(Relaxed) > 0)
    }

    /// Makes a run, once no other test has the machine to itself.
    pub(super) fn run<T>(&self, run: impl FnOnce() -> T) -> T {
        let _shared = self.whole.is_none().then(|| self.cores.machine.read());
        run()
    }

    /// Takes the machine for good, once the runs of other tests have ended. Returns whether the last
    /// run may have had others beside it, and so is worth making again.
    pub(super) fn take_whole(&mut self) -> bool {
        let had_company = self.cores.workers > 1 || self.has_used_spare_core;
        let takes = had_company && self.whole.is_none();
        if takes {
            let whole = self.cores.machine.write();
            self.whole = Some(whole.unwrap_or_else(PoisonError::into_inner));
        }
        takes
    }
}

/// Whether a `run` that has failed has used a file or a port, which a run beside it may have used too.
/// One that has used up its real time is too costly to doubt.
pub(super) fn may_have_clashed(run: &Run) -> bool {
    *run.ending() != Ending::TimedOut
        && (run.is_exclusive() || run.details().any(|event| event.op == Op::FileRead))
}
