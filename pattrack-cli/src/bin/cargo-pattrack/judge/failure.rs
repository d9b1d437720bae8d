//! From a run that failed to its report.

use std::time::Duration;

use pattrack_search::{Failure, Mode, Options, Outcome, Search, Shrunk, Symptom, shrink};

use super::cores::Cores;
use super::executor::{Halt, Plainly, Runs, options};
use super::plain::{self, Plain};
use crate::error::Error;
use crate::explain::{Circumstances, Reporter};
use crate::program::{Ending, Run};
use crate::suite::Test;
use crate::verdict::TestResult;

/// How many more schedules are tried before a report says that the test fails in any order.
const OTHER_ORDERS: usize = 20;
/// How long a test gets to fail without pattrack. That only adds a note.
const PLAIN_TIME: Duration = Duration::from_secs(3);

/// Shrinks `failure`, and reports it. `has_passed` says whether any run of the test has.
/// The `prediction` is the run that led to it, if it reproduces a violation.
pub(super) fn conclude(
    test: &Test,
    cores: &Cores,
    reporter: &Reporter,
    (failure, prediction): (Failure<Run>, Option<Run>),
    has_passed: bool,
) -> Result<TestResult, Error> {
    let has_passed = has_passed || prediction.is_some();
    let (failure, mut circumstances) = simplify(test, cores, failure, has_passed)?;
    // A run without pattrack has nothing to say of patterns, or of a pattern test's own rules.
    let is_violation = matches!(
        failure.recording.summary.symptom,
        Some(Symptom::Violation { .. })
    );
    if is_violation || test.patterns.declaration().is_some() {
        circumstances.prediction = prediction;
        return reporter.report(test, failure, circumstances);
    }
    let needs_no_switch = failure.recording.summary.schedule.switches.is_empty();
    let is_stuck = matches!(
        failure.recording.summary.symptom,
        Some(Symptom::Deadlock | Symptom::TooLong { .. })
    );
    let note = match plain::run(test, cores, PLAIN_TIME)? {
        Plain::Failed(_) => Some("It fails without pattrack too.".to_owned()),
        Plain::Unfinished if needs_no_switch && is_stuck => Some(format!(
            "Without pattrack, it had not finished after {PLAIN_TIME:?} either."
        )),
        Plain::Passed if needs_no_switch => {
            Some("It has passed a run without pattrack.".to_owned())
        }
        Plain::Unfinished | Plain::Passed => None,
    };
    circumstances.notes.extend(note);
    if test.code.has_real_clock() {
        circumstances.notes.push(
            "The binary has a clock that reads the processor's counter, as quanta's does. In this \
             build that clock is not virtual, and finds that a sleep takes no time. If the test \
             relies on it, build for x86-64 without optimisation, or skip the test."
                .to_owned(),
        );
    }
    reporter.report(test, failure, circumstances)
}

/// The simplest schedule that fails as `failure` does, and what was learnt on the way.
pub(super) fn simplify(
    test: &Test,
    cores: &Cores,
    failure: Failure<Run>,
    has_passed: bool,
) -> Result<(Failure<Run>, Circumstances), Error> {
    let mut circumstances = Circumstances {
        has_passed,
        ..Circumstances::default()
    };
    if matches!(failure.recording.trace.ending(), Ending::TimedOut) {
        let timeout = test.settings.timeout;
        circumstances.notes.push(format!(
            "The run had not finished after {timeout:?}, so it was not shrunk. If it needs longer, \
             raise --timeout."
        ));
        return Ok((failure, circumstances));
    }
    let mut runs = Runs::start(test, Some(cores))?;
    let Shrunk { failure, repeats } = shrink(&mut Plainly(&mut runs), failure, Mode::WholeProgram)?;
    if !repeats {
        circumstances.notes.push(
            "The failure did not repeat when its schedule was run again, so the token may not \
             replay. The test depends on something besides the schedule, such as a file, another \
             process or an address."
                .to_owned(),
        );
    }
    let summary = &failure.recording.summary;
    let is_cheap = !matches!(summary.symptom, Some(Symptom::TooLong { .. }));
    if !has_passed && is_cheap && summary.schedule.switches.is_empty() && summary.threads.len() > 1
    {
        try_other_orders(test, &mut runs)?;
    }
    circumstances.has_passed |= runs.has_passed();
    circumstances.is_unrepeatable = !repeats;
    Ok((failure, circumstances))
}

/// Makes runs until one passes, or a few have failed.
fn try_other_orders(test: &Test, runs: &mut Runs<'_>) -> Result<(), Error> {
    let mut search = Search::new(Options {
        runs: Some(OTHER_ORDERS),
        ..options(test)
    });
    runs.halts_at_pass = true;
    while !runs.has_passed() {
        match search.run(runs, &[]) {
            Ok(Outcome::Failed(_)) => {}
            Err(Halt::Error(error)) => return Err(error.into()),
            Ok(_) | Err(_) => break,
        }
    }
    Ok(())
}
