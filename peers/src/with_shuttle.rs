//! The gallery under Shuttle's PCT scheduler, at depth 3.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shuttle::scheduler::PctScheduler;
use shuttle::{Config, FailurePersistence, Runner};

use crate::{MOST_RUNS, Noise};

crate::monitor::gallery_on!(shuttle);

pub fn search(index: usize, noise: Noise, seed: u64) -> (bool, usize) {
    let noise = match noise {
        Noise::Private => gallery::Noise::Private,
        Noise::Shared => gallery::Noise::Shared,
    };
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    config.silence_warnings = true;
    let runner = Runner::new(PctScheduler::new_from_seed(seed, 3, MOST_RUNS), config);
    let (body, runs) = (body(index, noise), Arc::new(AtomicUsize::new(0)));
    let counted = Arc::clone(&runs);
    let search = AssertUnwindSafe(|| {
        runner.run(move || {
            counted.fetch_add(1, Relaxed);
            body();
        })
    });
    let found = catch_unwind(search).is_err();
    (found, runs.load(Relaxed))
}
