//! Replaces a failed run by one with the same failure and as few switches as can be found.

use std::time::Duration;

use pattrack_core::trace::TraceError;
use pattrack_judge::{Places, Signature};
use pattrack_runtime::runner::Ending;
use pattrack_scheduler::{Plan, SiteKey};
use pattrack_search::{Executor, Failure, Mode, Recording, follow};

use crate::checker::Checker;
use crate::error::Error;
use crate::executor::InProcess;
use crate::judged::{Fault, Judged};

/// The failed run has waited out the grace period. One that blocks in the same places need not.
const SHORT_GRACE: Duration = Duration::from_millis(2);

fn sign(run: &Judged) -> Signature {
    let stuck = run.recording.blocked.iter();
    let mut places: Vec<u64> = stuck.map(|it| SiteKey::of(it.at).0).collect();
    pattrack_core::sort::by_key(&mut places, |place| *place);
    Signature {
        panic: match &run.fault {
            Some(Fault::Panic(panic)) => Some(panic.location.clone().unwrap_or_default()),
            _ => None,
        },
        places: match run.recording.ending {
            Ending::Finished => Places::None,
            _ => Places::Presumed(places),
        },
        ..Signature::of(&run.violations)
    }
}

/// Makes the runs of a shrinker, which must know what each has cost.
struct Repeater<'a>(&'a mut InProcess);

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
    type Trace = Judged;
    type Error = Interruption;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Judged>, Interruption> {
        let run = self.0.run(Some(plan)).map_err(Interruption::Error)?;
        let mut summary = run.summary();
        match run.recording.ending {
            Ending::Overtime(_) | Ending::Crashed => return Err(Interruption::Costly),
            Ending::AllBlocked(grace) => summary.waited += grace,
            Ending::Finished | Ending::LockCycle => {}
        }
        Ok(Recording {
            trace: run,
            summary,
        })
    }
}

/// A prediction is left as it is, since its report is about the run that did not have it. So is a
/// run that hung or crashed, which is costly to repeat and leaves threads behind.
pub(crate) fn simplify(checker: &mut Checker<'_>, mut run: Judged) -> Result<Judged, Error> {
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
    let simpler = shrink_run(&mut Repeater(&mut checker.executor), &mut run);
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

fn shrink_run(
    repeater: &mut Repeater<'_>,
    run: &mut Judged,
) -> Result<Option<Judged>, Interruption> {
    let summary = run.summary();
    let plan = match &run.plan {
        Some(plan) => plan.clone(),
        None => follow(run, &summary, None)?,
    };
    let recording = repeater.execute(&plan)?;
    if recording.summary.symptom.is_none() || !sign(run).matches(&sign(&recording.trace)) {
        return Ok(None);
    }
    let failure = Failure { plan, recording };
    let shrunk = pattrack_judge::simplify(repeater, failure, Mode::Wrappers, &sign)?;
    Ok(Some(shrunk.failure.recording.trace))
}
