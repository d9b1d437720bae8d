//! A test whose first run does not get to its end. It may hang, or only be large.

use std::collections::HashSet;
use std::time::Duration;

use pattrack_hooks::protocol::OVERTIME_VARIABLE;
use pattrack_search::{Executor, Failure, Symptom, short_plans};

use super::search::search;
use super::steps::Searched;
use super::trial::Trial;
use crate::error::Error;
use crate::program::{Body, Ending, Operand, Plain, Program, Run, Waiting};
use crate::verdict::{Case, Note, Outcome, PastLimit, Unchecked};

/// A test that only reads gets this long to finish without pattrack, at most. That is billions of
/// reads.
const READING_TIME: Duration = Duration::from_secs(20);
/// In this much of the processor's time, a loop that reads goes round some hundred million times.
/// Every hang that depends on the order takes as much longer to report.
const OVERTIME: Duration = Duration::from_secs(5);
/// A hang is reported from a run of this many steps, if that already shows it. Such a run is quick
/// enough to shrink.
const HANG_STEPS: u64 = 300_000;
/// How many other orders are tried, to see whether the test can end at all. Together they take a fifth
/// of the first run's steps.
const OTHER_ORDERS: usize = 12;
/// With fewer events than this, a run shows nothing of what its threads are doing.
const LEAST_EVENTS: usize = 1000;

/// What the threads do in the later part of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    /// They change nothing.
    Reading,
    /// They write only what they have written before, as when polling under a lock.
    Cycling,
    /// They get somewhere, or wait for something that may yet come.
    Working,
}

/// Judges a test whose `first` run was past a limit.
pub(super) fn judge(trial: &mut Trial<'_>, first: Failure<Run>) -> Result<Outcome, Error> {
    let (activity, run) = (activity(&first), &first.recording);
    let limit = trial.last_limit;
    // Its steps may have gone to threads that wrote as they waited for another.
    let may_end_in_brief_turns =
        limit == PastLimit::Steps && run.summary.threads.len() > 1 && activity != Activity::Reading;
    let outcome = hang_or_length(trial, first, activity, limit)?;
    if may_end_in_brief_turns && matches!(outcome, Outcome::Unchecked(_)) {
        trial.in_brief_turns = true;
        if let Searched::Settled(outcome) = search(trial)? {
            return Ok(outcome);
        }
    }
    Ok(outcome)
}

fn hang_or_length(
    trial: &mut Trial<'_>,
    first: Failure<Run>,
    doing: Activity,
    limit: PastLimit,
) -> Result<Outcome, Error> {
    // A run that has used up its real time may be slow in any order, and so not worth repeating.
    if doing != Activity::Working && limit == PastLimit::Steps {
        if let Some(failure) = fails_soon_in_another_order(trial)? {
            return Ok(Outcome::Failed(Case::new(failure)));
        }
    }
    let mut case = Case::new(first);
    if !trial.has_passed() {
        let time = match doing {
            Activity::Reading => trial.test.settings.timeout.min(READING_TIME),
            _ => trial.test.settings.timeout,
        };
        match trial.run_plainly(time, Body::Once)? {
            Plain::Passed => return Ok(Outcome::Unchecked(Unchecked::PastLimit(limit))),
            Plain::Failed(output) => {
                return Ok(Outcome::FailedPlainly(output, Note::PastLimit(limit)));
            }
            Plain::Unfinished if doing == Activity::Working => {
                return Ok(Outcome::Unchecked(Unchecked::Unfinished(time)));
            }
            Plain::Unfinished => case.notes.push(Note::UnfinishedPlainly(time)),
        }
    }
    case.is_compared = true;
    let mut plan = case.failure.plan.clone();
    plan.max_steps = HANG_STEPS;
    let recording = trial.execute(&plan)?;
    let shorter = Failure { plan, recording };
    if activity(&shorter) != Activity::Working {
        case.failure = shorter;
    }
    Ok(Outcome::Failed(case))
}

/// Sees whether a run that seems to hang, of a test that passes in another order, ends if it is given
/// overtime. A loop that only reads looks the same whether or not it counts its rounds.
pub(super) fn give_overtime(trial: &mut Trial<'_>, case: Box<Case>) -> Result<Outcome, Error> {
    if *case.run().ending() != Ending::TooLong || case.is_violation() || !trial.has_passed() {
        return Ok(Outcome::Failed(case));
    }
    let mut launch = trial.test.launch();
    let millis = OVERTIME.as_millis().to_string();
    (launch.hooks_env).push((OVERTIME_VARIABLE.into(), millis.into()));
    let recording = (trial.machine).run(|| Program::start(&launch)?.execute(&case.failure.plan))?;
    Ok(match recording.trace.ending() {
        Ending::Passed => Outcome::Unchecked(Unchecked::PastLimit(PastLimit::Steps)),
        _ => Outcome::Failed(case),
    })
}

/// Makes short runs until one passes or fails. Then a run that polls until its steps are used up is not
/// merely long.
fn fails_soon_in_another_order(trial: &mut Trial<'_>) -> Result<Option<Failure<Run>>, Error> {
    for plan in short_plans(&trial.options(), HANG_STEPS).take(OTHER_ORDERS) {
        let recording = trial.execute(&plan)?;
        match recording.summary.symptom {
            None => break,
            Some(Symptom::TooLong { .. }) => {}
            Some(_) => return Ok(Some(Failure { plan, recording })),
        }
    }
    Ok(None)
}

fn activity(failure: &Failure<Run>) -> Activity {
    let (run, symptom) = (&failure.recording.trace, &failure.recording.summary.symptom);
    let is_outside = |on: &Waiting| matches!(on, Waiting::Child | Waiting::Outside);
    let awaits_timer = match run.ending() {
        Ending::TimedOut => run.blocked().iter().any(|thread| thread.has_timeout),
        _ => !matches!(
            symptom,
            Some(Symptom::TooLong {
                awaits_timer: false
            })
        ),
    };
    if awaits_timer
        || run.used_outside()
        || run.len() < LEAST_EVENTS
        || run.blocked().iter().any(|thread| is_outside(&thread.on))
    {
        return Activity::Working;
    }
    // What the third quarter of the run wrote, the last must only write again.
    let (middle, last_quarter) = (run.len() / 2, run.len() / 4 * 3);
    let later = run.details().enumerate().skip(middle);
    let mut written = HashSet::new();
    for (index, event) in later {
        let change = match event.operand {
            Operand::Thread(thread) => Some(thread.0.into()),
            Operand::Futex { woken: woken @ 1.. } => Some(woken.into()),
            _ => event.change(),
        };
        if change.is_some_and(|new| written.insert((event.address, new))) && index >= last_quarter {
            return Activity::Working;
        }
    }
    match written.is_empty() {
        true => Activity::Reading,
        false => Activity::Cycling,
    }
}
