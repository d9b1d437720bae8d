//! The executor of the wrappers: it calls a closure in this process, and judges the run.

use std::time::{Duration, Instant};

use pattrack_core::monitor::{self, Algorithm, Violation};
use pattrack_core::trace::Trace;
use pattrack_runtime::runner::BusyThread;
use pattrack_runtime::runner::{
    self, Abort, Body, Ending, Fate, Origin, Panic, Recording, Settings,
};
use pattrack_scheduler::Plan;
use pattrack_search::Executor;

use crate::coverage::Coverage;
use crate::error::Error;
use crate::rules::Rules;
use crate::run::{Fault, Run};
use crate::static_cells::StaticCells;

/// A steered run may take this many times as long as the free one, and as the grace period,
const OVERTIME_FACTOR: u32 = 20;
/// and in any case this long.
const OVERTIME_FLOOR: Duration = Duration::from_secs(10);
/// How many busy threads the runs may leave behind before they would starve the next.
const MOST_LEFT_BUSY: usize = 8;
/// How long they get to finish before they count.
const LINGERING: Duration = Duration::from_millis(200);

pub(crate) struct InProcess {
    pub(crate) body: Body,
    pub(crate) rules: Rules,
    pub(crate) settings: Settings,
    pub(crate) coverage: Coverage,
    pub(crate) static_cells: StaticCells,
    /// Whether any run has had neither a violation nor a fault.
    pub(crate) has_passed: bool,
    /// The sites that have turned out to have their keys to themselves.
    owners: Vec<Origin>,
    left_busy: Vec<BusyThread>,
    /// The first abort in any run, which waits for the report.
    pub(crate) abort: Option<Abort>,
}

impl Executor for InProcess {
    type Trace = Run;
    type Error = Error;

    fn execute(&mut self, plan: &Plan) -> Result<pattrack_search::Recording<Run>, Error> {
        if self.would_starve_a_run() {
            return Err(Error::BusyThreads);
        }
        let trace = self.run(Some(plan))?;
        let summary = trace.summary();
        Ok(pattrack_search::Recording { trace, summary })
    }
}

impl InProcess {
    pub(crate) fn new(body: Body, rules: Rules, settings: Settings) -> Self {
        Self {
            body,
            coverage: Coverage::new(&rules),
            rules,
            settings,
            has_passed: false,
            static_cells: StaticCells::default(),
            owners: Vec::new(),
            left_busy: Vec::new(),
            abort: None,
        }
    }

    /// Whether a thread that would have aborted is in the way of further runs.
    pub(crate) fn is_obstructed(&self) -> bool {
        (self.abort.as_ref()).is_some_and(|abort| !abort.allows_more_runs())
    }

    /// Whether the threads that runs have left behind are too many. Those that are done are forgotten.
    fn would_starve_a_run(&mut self) -> bool {
        let started = Instant::now();
        while self.left_busy.len() > MOST_LEFT_BUSY {
            if started.elapsed() > LINGERING {
                return true;
            }
            std::thread::sleep(Duration::from_millis(1));
            self.left_busy.retain(BusyThread::is_busy);
        }
        false
    }

    /// Runs the body, steered by `plan` or else freely.
    pub(crate) fn run(&mut self, plan: Option<&Plan>) -> Result<Run, Error> {
        let started = Instant::now();
        let mut recording =
            runner::execute(&self.body, plan, &self.settings).map_err(Error::Spawn)?;
        self.left_busy.append(&mut recording.left_busy);
        // Only the first run is what the user would see without pattrack.
        self.settings.prints_panics = false;
        self.settings.expects_unseen_blocking |= recording.schedule.lost_turn;
        self.settings.time_limit.get_or_insert_with(|| {
            let usual = started.elapsed().max(self.settings.grace);
            usual.saturating_mul(OVERTIME_FACTOR).max(OVERTIME_FLOOR)
        });
        self.judge(plan.cloned(), recording)
    }

    pub(crate) fn judge(
        &mut self,
        plan: Option<Plan>,
        mut recording: Recording,
    ) -> Result<Run, Error> {
        self.abort = self.abort.take().or(recording.abort.take());
        recording.trace.intact()?;
        self.coverage.add_run(&recording);
        self.static_cells.add_run(&mut recording.trace)?;
        let violations = self.monitor(&mut recording)?;
        let fault = match (self.culprit(&recording.panics), recording.ending) {
            (Some(panic), _) => Some(Fault::Panic(panic.clone())),
            (None, Ending::Finished) => None,
            (None, _) => Some(Fault::Stuck),
        };
        self.has_passed |= violations.is_empty() && fault.is_none();
        Ok(Run {
            plan,
            recording,
            violations,
            fault,
            execution: None,
        })
    }

    pub(crate) fn monitor(&mut self, recording: &mut Recording) -> Result<Vec<Violation>, Error> {
        let (trace, patterns) = (&mut recording.trace, &self.rules.patterns);
        if !self.coverage.is_worth_checking(patterns, trace.catalog()) {
            return Ok(Vec::new());
        }
        trace.set_owners(&self.owners);
        let verdict = monitor::check(trace, patterns, Algorithm::PatternTrack)?;
        self.coverage.add_verdict(&verdict);
        Ok(verdict.violations)
    }

    /// Returns whether `origin` is new among the owners.
    pub(crate) fn add_owner(&mut self, origin: Origin) -> bool {
        let is_new = !self.owners.contains(&origin);
        self.owners.extend(is_new.then_some(origin));
        is_new
    }

    /// The panic to report, if any fails the run.
    fn culprit<'a>(&self, panics: &'a [Panic]) -> Option<&'a Panic> {
        let fails = |panic: &Panic| panic.fate.is_failure(self.settings.allows_panics);
        // One that only passes another on says less than that other.
        let is_echo = |panic: &Panic| {
            let echoes = ["Any { .. }", "PoisonError", "a scoped thread panicked"];
            panic.location.is_none() || echoes.iter().any(|echo| panic.message.contains(echo))
        };
        let first = panics.iter().position(fails)?;
        let mut so_far = panics[..=first].iter().rev();
        let cause = so_far.find(|panic| panic.fate != Fate::Caught && !is_echo(panic));
        Some(cause.unwrap_or(&panics[first]))
    }
}
