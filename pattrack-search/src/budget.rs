//! How far a search goes.
//!
//! The default budget counts work, not time, so that a seed gives the same verdict on any machine.
//! A unit of work is about a microsecond of a debug build on an idle one.

use std::time::{Duration, Instant};

use crate::executor::Summary;
use crate::options::Mode;

/// What things cost in one mode, and how much may be spent.
struct Rates {
    run: u64,
    thread: u64,
    preemption: u64,
    ten_events: u64,
    /// The search ends after this much work with nothing new, if that is twice the work before it,
    quiet: u64,
    /// or after this much for each unit of the test's size, beyond the size that std's threads have
    /// by themselves, and within these bounds,
    per_size: u64,
    base_size: u64,
    least: u64,
    most: u64,
    /// or, if the machine is very slow or the test does much that is not recorded, after this long.
    backstop: Duration,
}

const fn rates(mode: Mode) -> Rates {
    match mode {
        Mode::Wrappers => Rates {
            run: 150,
            thread: 100,
            preemption: 20,
            ten_events: 30,
            quiet: 140_000,
            per_size: 150_000,
            base_size: 0,
            least: 250_000,
            most: 2_500_000,
            backstop: Duration::from_secs(60),
        },
        Mode::WholeProgram => Rates {
            run: 700,
            thread: 90,
            preemption: 5,
            ten_events: 3,
            quiet: 700_000,
            per_size: 85_000,
            base_size: 10,
            least: 900_000,
            most: 5_000_000,
            backstop: Duration::from_secs(120),
        },
    }
}

/// However long its runs are, a search makes this many with nothing new before it ends for that,
const QUIET_RUNS: usize = 120;
/// and this many in all, unless that would be more than the most work.
const LEAST_RUNS: usize = 300;
/// A test with few choices needs fewer. In this many runs for each combination, one that is half as
/// likely as the average is missed once in 400 searches.
const RUNS_FOR_A_COMBINATION: usize = 12;

/// What a run cost.
pub(crate) fn work_of(mode: Mode, run: &Summary) -> u64 {
    let rates = rates(mode);
    let events: u64 = run.threads.iter().map(|thread| thread.events).sum();
    rates.run
        + rates.thread * run.threads.len() as u64
        + rates.preemption * run.schedule.preemptions.len() as u64
        + rates.ten_events * events / 10
        + run.waited.as_micros() as u64
}

/// Why a search that found nothing has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchEnd {
    /// It has made the runs that the user asked for.
    Runs,
    /// Its runs have stopped showing anything new.
    NothingNew,
    /// It has done all the work that the default budget allows.
    Work,
    /// It has taken this long, which the default budget never does unless the machine is very busy,
    /// or the test does much that is not recorded. Elsewhere it may go further, so warn.
    Backstop(Duration),
}

pub(crate) struct Budget {
    mode: Mode,
    /// As the user set it.
    limit: Option<usize>,
    started: Instant,
    pub(crate) runs: usize,
    work: u64,
    /// The runs and the work when something was last new.
    news: (usize, u64),
    size: u64,
}

impl Budget {
    pub(crate) fn start(mode: Mode, limit: Option<usize>) -> Self {
        Self {
            mode,
            limit,
            started: Instant::now(),
            runs: 0,
            work: 0,
            news: (0, 0),
            size: 0,
        }
    }

    /// Pays for a run, which need not count among the search's own.
    pub(crate) fn pay_for(&mut self, run: &Summary) {
        self.work += work_of(self.mode, run);
    }

    /// Notes that a run has shown something new, and the size of the test as it is now known.
    pub(crate) fn note_news(&mut self, size: usize) {
        self.news = (self.runs, self.work);
        self.size = size as u64;
    }

    /// Why the search must end now, if it must, where its runs have so many `combinations` of choices.
    pub(crate) fn end(&self, combinations: Option<usize>) -> Option<SearchEnd> {
        let rates = rates(self.mode);
        if let Some(limit) = self.limit {
            return (self.runs >= limit).then_some(SearchEnd::Runs);
        }
        let (quiet_runs, quiet_work) = (self.runs - self.news.0, self.work - self.news.1);
        let enough = rates
            .least
            .max(rates.per_size * self.size.saturating_sub(rates.base_size));
        let is_covered = combinations
            .is_some_and(|count| self.runs > 0 && quiet_runs / RUNS_FOR_A_COMBINATION >= count);
        if is_covered
            || (quiet_runs >= QUIET_RUNS && quiet_work >= rates.quiet.max(self.news.1 * 2))
        {
            Some(SearchEnd::NothingNew)
        } else if self.work >= rates.most || (self.work >= enough && self.runs >= LEAST_RUNS) {
            Some(SearchEnd::Work)
        } else {
            (self.started.elapsed() > rates.backstop).then_some(SearchEnd::Backstop(rates.backstop))
        }
    }
}
