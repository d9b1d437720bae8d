//! How far a search may go: its runs, its time, and the threads that it may leave busy.

use std::time::{Duration, Instant};

use pattrack_runtime::runner::BusyThread;

const DEFAULT_RUNS: usize = 100;
const DEFAULT_TIME: Duration = Duration::from_secs(2);
/// How many busy threads the runs may leave behind before they would starve the next.
const MOST_LEFT_BUSY: usize = 8;
/// How long they get to finish before they count.
const STRAGGLING: Duration = Duration::from_millis(200);
/// A search that the default time cuts to fewer runs than this gets a warning.
const FEW_RUNS: usize = 20;

/// How far a search may go.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// As the user set it.
    pub(super) runs: Option<usize>,
    started: Instant,
}

impl Budget {
    pub(crate) fn start(runs: Option<usize>) -> Self {
        let started = Instant::now();
        Self { runs, started }
    }

    pub(crate) fn allows_more_than(self, done: usize) -> bool {
        match self.runs {
            Some(runs) => done < runs,
            None => done < DEFAULT_RUNS && self.started.elapsed() < DEFAULT_TIME,
        }
    }

    /// What to tell a user whose search has ended after `done` runs, if that is too few.
    pub(super) fn shortfall(self, done: usize) -> Option<String> {
        (self.runs.is_none() && done < FEW_RUNS).then(|| {
            let each = self.started.elapsed() / done as u32;
            let tried = match done {
                1 => "only the first schedule was".to_owned(),
                _ => format!("only {done} schedules were"),
            };
            format!("{tried} tried, since a run takes {each:.0?}. Shorten the test, or set `runs`.")
        })
    }
}

/// Whether the threads that runs have left behind are too many. Those that are done are forgotten.
pub(super) fn would_starve_a_run(left_busy: &mut Vec<BusyThread>) -> bool {
    let started = Instant::now();
    while left_busy.len() > MOST_LEFT_BUSY {
        if started.elapsed() > STRAGGLING {
            return true;
        }
        std::thread::sleep(Duration::from_millis(1));
        left_busy.retain(BusyThread::is_busy);
    }
    false
}
