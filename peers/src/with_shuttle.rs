//! The programs under Shuttle's schedulers.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shuttle::scheduler::{PctScheduler, RandomScheduler, UrwRandomScheduler};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use crate::search::{Noise, Scheduler, Search};

crate::monitor::gallery_on!(shuttle);

#[path = "../../corpus/programs/src"]
pub mod buggy {
    corpus_on!(shuttle, fixed = false);
}

#[path = "../../corpus/programs/src"]
pub mod fixed {
    corpus_on!(shuttle, fixed = true);
}

/// Shuttle gives up after this many runs. A miss counts as this many, which flatters it.
const MOST_RUNS: usize = 3000;

impl Scheduler {
    fn seeded(self, seed: u64) -> Box<dyn shuttle::scheduler::Scheduler + Send> {
        match self {
            Self::Pct => Box::new(PctScheduler::new_from_seed(seed, 3, MOST_RUNS)),
            Self::Urw => Box::new(UrwRandomScheduler::new_from_seed(seed, MOST_RUNS)),
            Self::Random => Box::new(RandomScheduler::new_from_seed(seed, MOST_RUNS)),
        }
    }
}

pub fn search_gallery(index: usize, noise: Noise, scheduler: Scheduler, seed: u64) -> Search {
    let noise = match noise {
        Noise::Private => gallery::Noise::Private,
        Noise::Shared => gallery::Noise::Shared,
    };
    search(body(index, noise), scheduler, seed)
}

pub fn search(body: impl Fn() + Send + Sync + 'static, scheduler: Scheduler, seed: u64) -> Search {
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    config.silence_warnings = true;
    // A thread that spins while another is kept waiting is no bug.
    config.max_steps = MaxSteps::ContinueAfter(100_000);
    let runs = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&runs);
    // A failure can leave its thread marked as panicking, which would fail every later search.
    let search = std::thread::spawn(move || {
        Runner::new(scheduler.seeded(seed), config).run(move || {
            counted.fetch_add(1, Relaxed);
            body();
        })
    });
    Search {
        found: search.join().is_err(),
        runs: runs.load(Relaxed),
    }
}
