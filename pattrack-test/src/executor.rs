//! The executor of the wrappers: it calls a closure in this process, and judges the run.

use std::time::{Duration, Instant};

use pattrack_core::monitor::Violation;
use pattrack_judge::{Coverage, Rules, root_panic};
use pattrack_runtime::runner::{
    self, Abort, Body, BusyThread, Ending, Fate, Origin, Panic, Recording, Settings,
};
use pattrack_scheduler::Plan;
use pattrack_search::Executor;

use crate::activity::Activity;
use crate::error::Error;
use crate::judged::{Fault, Judged};
use crate::static_cells::StaticCells;

/// Steering hands the turn over through the kernel, and so slows a run severalfold. It may take this
/// many times as long as the free one, and as the grace period,
const OVERTIME_FACTOR: u32 = 20;
/// and in any case this long, since the machine may be busy with other tests.
const OVERTIME_FLOOR: Duration = Duration::from_secs(10);
/// How many busy threads the runs may leave behind before they would starve the next.
const MOST_LEFT_BUSY: usize = 8;
/// How long they get to finish before they count: many time slices, on a busy machine too.
const LINGERING: Duration = Duration::from_millis(200);

pub(crate) struct InProcess {
    pub(crate) body: Body,
    pub(crate) rules: Rules,
    pub(crate) settings: Settings,
    pub(crate) coverage: Coverage,
    pub(crate) activity: Activity,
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
    type Trace = Judged;
    type Error = Error;

    fn execute(&mut self, plan: &Plan) -> Result<pattrack_search::Recording<Judged>, Error> {
        let trace = self.run(Some(plan))?;
        let summary = trace.summary();
        Ok(pattrack_search::Recording { trace, summary })
    }
}

impl InProcess {
    pub(crate) fn new(body: Body, rules: Rules, settings: Settings) -> Self {
        Self {
            body,
            coverage: Coverage::default(),
            activity: Activity::new(),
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
    pub(crate) fn would_starve_a_run(&mut self) -> bool {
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
    pub(crate) fn run(&mut self, plan: Option<&Plan>) -> Result<Judged, Error> {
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
    ) -> Result<Judged, Error> {
        self.abort = self.abort.take().or(recording.abort.take());
        recording.trace.intact()?;
        self.activity.add_run(&recording);
        self.static_cells.add_run(&mut recording.trace)?;
        let violations = self.monitor(&mut recording)?;
        let fault = match (self.culprit(&recording.panics), recording.ending) {
            (Some(panic), _) => Some(Fault::Panic(panic.clone())),
            (None, Ending::Finished) => None,
            (None, _) => Some(Fault::Stuck),
        };
        self.has_passed |= violations.is_empty() && fault.is_none();
        Ok(Judged {
            plan,
            recording,
            violations,
            fault,
            execution: None,
        })
    }

    pub(crate) fn monitor(&mut self, recording: &mut Recording) -> Result<Vec<Violation>, Error> {
        recording.trace.set_owners(&self.owners);
        Ok(self.coverage.check(&self.rules, &mut recording.trace)?)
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
        let failing = panics.iter().position(fails)?;
        let view = |it: &'a Panic| pattrack_judge::Panic {
            location: it.location.as_deref(),
            message: &it.message,
            is_caught: it.fate == Fate::Caught,
        };
        let views: Vec<_> = panics.iter().map(view).collect();
        Some(&panics[root_panic(&views, failing)])
    }
}
