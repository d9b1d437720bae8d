//! From a run that failed to its report.

use std::time::{Duration, Instant};

use pattrack_search::{Failure, Mode, Options, Outcome, Search, Shrunk, Symptom, shrink};

use super::cores::Cores;
use super::executor::{Halt, Plainly, Runs, options};
use super::plain::{self, Plain};
use crate::error::Error;
use crate::explain::{Circumstances, Reporter, headline};
use crate::options::DEFAULT_CPUS;
use crate::program::{Ending, Run};
use crate::suite::Test;
use crate::verdict::{TestResult, Unchecked, Verdict};

/// How many more schedules are tried before a report says that the test fails in any order.
const OTHER_ORDERS: usize = 20;
/// How long a test gets to fail without pattrack.
const PLAIN_TIME: Duration = Duration::from_secs(3);
/// It gets longer where the verdict depends on that, since its sleeps now take real time.
const SLEEPERS_PLAIN_TIME: Duration = Duration::from_secs(15);
/// How often it must then pass for a failure in any order to be put down to pattrack.
const PLAIN_PASSES: usize = 5;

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
    let is_always_a_panic = needs_no_switch
        && !circumstances.has_passed
        && !circumstances.is_unrepeatable
        && matches!(failure.recording.summary.symptom, Some(Symptom::Panic(_)));
    let time = match is_always_a_panic {
        true => SLEEPERS_PLAIN_TIME,
        false => PLAIN_TIME,
    };
    let plain = plain::run(test, cores, time)?;
    if is_always_a_panic && matches!(plain, Plain::Passed) {
        let mut runs = Runs::start(test, Some(cores))?;
        try_other_orders(test, &mut runs, None)?;
        circumstances.has_passed = runs.has_passed();
        // Whoever has set `--cpus` wants to see what that does.
        if !runs.has_passed() && test.settings.cpus == DEFAULT_CPUS && keeps_passing(test, cores)? {
            return Ok(disturbed(&failure.recording.trace));
        }
    }
    let note = match plain {
        Plain::Failed(_) => Some("It fails without pattrack too.".to_owned()),
        Plain::Unfinished if needs_no_switch && is_stuck => Some(format!(
            "Without pattrack, it had not finished after {time:?} either."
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

/// Whether more runs without pattrack pass too. A slow test gets fewer.
fn keeps_passing(test: &Test, cores: &Cores) -> Result<bool, Error> {
    let started = Instant::now();
    for _ in (1..PLAIN_PASSES).take_while(|_| started.elapsed() < PLAIN_TIME) {
        if !matches!(plain::run(test, cores, SLEEPERS_PLAIN_TIME)?, Plain::Passed) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The result of a test that has failed as `run` has in every order, and never without pattrack.
fn disturbed(run: &Run) -> TestResult {
    let warning = format!(
        "it failed in every order tried ({}), but passes without pattrack. So it depends on something \
         that pattrack changes, such as the clock, which does not count computation, the date, or \
         the processors that it may use.",
        headline(run)
    );
    TestResult {
        warnings: vec![warning],
        ..TestResult::new(Verdict::Unchecked(Unchecked::Disturbed))
    }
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
        try_other_orders(test, &mut runs, Some(OTHER_ORDERS))?;
    }
    circumstances.has_passed |= runs.has_passed();
    circumstances.is_unrepeatable = !repeats;
    Ok((failure, circumstances))
}

/// Makes runs until one passes, or the `most` have failed, or else the default budget is spent.
fn try_other_orders(test: &Test, runs: &mut Runs<'_>, most: Option<usize>) -> Result<(), Error> {
    let mut search = Search::new(Options {
        runs: most,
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
