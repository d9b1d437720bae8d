//! Replaces a failed run by one with the same failure and as few switches as can be found.

use std::panic::Location;
use std::time::Duration;

use pattrack_core::trace::TraceError;
use pattrack_runtime::runner::Ending;
use pattrack_scheduler::Plan;
use pattrack_search::{Executor, Failure, Mode, Recording, follow, shrink};

use crate::checker::Checker;
use crate::error::Error;
use crate::executor::InProcess;
use crate::run::{Fault, Run};

/// The failed run has waited out the grace period. One that blocks in the same places need not.
const SHORT_GRACE: Duration = Duration::from_millis(2);

/// All that is wrong with a run.
#[derive(PartialEq)]
struct Wrongs {
    patterns: Vec<usize>,
    /// The place of its panic.
    panic: Option<Option<String>>,
    /// Where its threads are stuck.
    blocked: Vec<&'static Location<'static>>,
}

impl Wrongs {
    fn of(run: &Run) -> Self {
        let stuck = run.recording.blocked.iter();
        let stuck = stuck.filter(|_| run.recording.ending != Ending::Finished);
        let mut blocked: Vec<_> = stuck.map(|blocked| blocked.at).collect();
        pattrack_core::sort::by_key(&mut blocked, |at| (at.line(), at.column()));
        let observed = run.violations.iter().filter(|it| it.observed);
        Self {
            patterns: observed.map(|violation| violation.pattern).collect(),
            panic: match &run.fault {
                Some(Fault::Panic(panic)) => Some(panic.location.clone()),
                _ => None,
            },
            blocked,
        }
    }
}

/// Makes runs that count as failing only if they have all that one run had.
struct Repeater<'a> {
    executor: &'a mut InProcess,
    wrongs: Wrongs,
}

/// Why shrinking has ended early.
enum Interruption {
    Error(Error),
    /// A simpler schedule hung or crashed, and so might the next.
    Costly,
}

impl From<TraceError> for Interruption {
    fn from(error: TraceError) -> Self {
        Self::Error(error.into())
    }
}

impl Executor for Repeater<'_> {
    type Trace = Run;
    type Error = Interruption;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, Interruption> {
        let run = self.executor.run(Some(plan)).map_err(Interruption::Error)?;
        let mut summary = run.summary();
        match run.recording.ending {
            Ending::Overtime(_) | Ending::Crashed => return Err(Interruption::Costly),
            Ending::AllBlocked(grace) => summary.waited += grace,
            Ending::Finished | Ending::LockCycle => {}
        }
        summary.symptom = summary.symptom.filter(|_| Wrongs::of(&run) == self.wrongs);
        Ok(Recording {
            trace: run,
            summary,
        })
    }
}

/// A prediction is left as it is, since its report is about the run that did not have it. So is a
/// run that hung or crashed, which is costly to repeat and leaves threads behind.
pub(crate) fn simplify(checker: &mut Checker<'_>, mut run: Run) -> Result<Run, Error> {
    let recording = &run.recording;
    if !checker.may_rerun
        || checker.executor.abort.is_some()
        || matches!(recording.ending, Ending::Overtime(_) | Ending::Crashed)
        || !recording.busy.is_empty() && recording.ending != Ending::LockCycle
        || recording.schedule.lost_turn
        || run.violations.iter().any(|violation| !violation.observed)
    {
        return Ok(run);
    }
    let grace = checker.executor.settings.grace;
    if matches!(recording.ending, Ending::AllBlocked(_)) {
        checker.executor.settings.grace = grace.min(SHORT_GRACE);
    }
    let mut repeater = Repeater {
        wrongs: Wrongs::of(&run),
        executor: &mut checker.executor,
    };
    let simpler = shrink_run(&mut repeater, &mut run);
    checker.executor.settings.grace = grace;
    match simpler {
        Ok(Some(mut simpler)) => {
            simpler.recording.ending = run.recording.ending;
            Ok(simpler)
        }
        Ok(None) | Err(Interruption::Costly) => Ok(run),
        Err(Interruption::Error(error)) => Err(error),
    }
}

fn shrink_run(repeater: &mut Repeater<'_>, run: &mut Run) -> Result<Option<Run>, Interruption> {
    let summary = run.summary();
    let plan = match &run.plan {
        Some(plan) => plan.clone(),
        None => follow(run, &summary, None)?,
    };
    let recording = repeater.execute(&plan)?;
    if recording.summary.symptom.is_none() {
        return Ok(None);
    }
    let shrunk = shrink(repeater, Failure { plan, recording }, Mode::Wrappers)?;
    Ok(Some(shrunk.failure.recording.trace))
}
