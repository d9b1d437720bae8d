//! A test whose first run does not get to its end. It may hang, or only be large.

use std::collections::HashSet;
use std::time::Duration;

use pattrack_search::{Failure, MAX_STEPS, Symptom, short_plans};

use super::cores::Cores;
use super::executor::{Runs, may_clash, options};
use super::failure::{Found, conclude, simplify};
use super::plain::{self, Plain};
use crate::error::Error;
use crate::explain::{Reporter, failure_without_pattrack};
use crate::program::{Ending, Operand, Run, Waiting};
use crate::suite::Test;
use crate::verdict::{TestResult, Unchecked, Verdict};

/// A test that only reads gets this long to finish without pattrack, at most. That is billions of
/// reads.
const READING_TIME: Duration = Duration::from_secs(20);
/// A hang is reported from a run of this many steps, if that already shows it.
const HANG_STEPS: u64 = 300_000;
/// How many other orders are tried, to see whether the test can end at all.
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

/// Judges a test whose first run used up its steps or its time.
pub(super) fn too_long(
    test: &Test,
    cores: &Cores,
    reporter: &Reporter,
    mut failure: Failure<Run>,
) -> Result<TestResult, Error> {
    let timeout = test.settings.timeout;
    let limit = match failure.recording.trace.ending() {
        Ending::TimedOut => format!("a run takes longer than the --timeout of {timeout:?}"),
        _ => format!("a run is past the limit of {MAX_STEPS} steps"),
    };
    let time = match activity(&failure) {
        Activity::Working => return past_limit(test, cores, limit),
        Activity::Reading => timeout.min(READING_TIME),
        Activity::Cycling => timeout,
    };
    // A run that has used up its real time may be slow in any order, and so not worth repeating.
    let ended = match failure.recording.trace.ending() {
        Ending::TimedOut => None,
        _ => ends_soon_in_another_order(test, cores)?,
    };
    let has_passed = match ended {
        Some(run) if run.recording.summary.symptom.is_some() => {
            return conclude(test, cores, reporter, Found::new(run));
        }
        ended => ended.is_some(),
    };
    let mut note = None;
    if !has_passed {
        match plain::run(test, cores, time)? {
            Plain::Unfinished => {}
            finished => return verdict(finished, limit, time),
        }
        note = Some(format!(
            "Without pattrack, it had not finished after {time:?} either."
        ));
    }

    let mut plan = failure.plan.clone();
    plan.max_steps = HANG_STEPS;
    let (recording, _) = Runs::start(test, Some(cores))?.run(&plan)?;
    let shorter = Failure { plan, recording };
    if activity(&shorter) != Activity::Working {
        failure = shorter;
    }
    let found = Found {
        has_passed,
        ..Found::new(failure)
    };
    let (failure, mut circumstances) = simplify(test, cores, found)?;
    circumstances.notes.extend(note);
    reporter.report(test, failure, circumstances)
}

/// A short run that passes or fails. If there is one, a run that polls until its steps are used up is
/// not merely long.
fn ends_soon_in_another_order(test: &Test, cores: &Cores) -> Result<Option<Failure<Run>>, Error> {
    let mut runs = Runs::start(test, Some(cores))?;
    for plan in short_plans(&options(test), HANG_STEPS).take(OTHER_ORDERS) {
        let (recording, _) = runs.run(&plan)?;
        let has_ended = match recording.summary.symptom {
            None => matches!(recording.trace.ending(), Ending::Passed),
            Some(Symptom::TooLong { .. }) => false,
            Some(_) => cores.workers() == 1 || !may_clash(&recording.trace),
        };
        if has_ended {
            return Ok(Some(Failure { plan, recording }));
        }
    }
    Ok(None)
}

/// Whether the steps of a first run may have gone to threads that wrote as they waited for another.
pub(super) fn may_end_in_brief_turns(failure: &Failure<Run>) -> bool {
    let run = &failure.recording;
    run.summary.threads.len() > 1
        && !matches!(run.trace.ending(), Ending::TimedOut)
        && activity(failure) != Activity::Reading
}

/// Judges a test that is past this `limit`, by running it without pattrack.
pub(super) fn past_limit(test: &Test, cores: &Cores, limit: String) -> Result<TestResult, Error> {
    let time = test.settings.timeout;
    verdict(plain::run(test, cores, time)?, limit, time)
}

fn verdict(plain: Plain, limit: String, time: Duration) -> Result<TestResult, Error> {
    let why = match plain {
        Plain::Passed => Unchecked::PastLimit(limit),
        Plain::Unfinished => Unchecked::Unfinished(time),
        Plain::Failed(output) => return failure_without_pattrack(&limit, output),
    };
    Ok(TestResult::new(Verdict::Unchecked(why)))
}

fn activity(failure: &Failure<Run>) -> Activity {
    let (run, symptom) = (&failure.recording.trace, &failure.recording.summary.symptom);
    let is_outside = |on: &Waiting| matches!(on, Waiting::Child | Waiting::Outside);
    let awaits_timer = match run.ending() {
        Ending::TimedOut => run.blocked().iter().any(|thread| thread.has_timeout),
        _ => {
            *symptom
                != Some(Symptom::TooLong {
                    awaits_timer: false,
                })
        }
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
