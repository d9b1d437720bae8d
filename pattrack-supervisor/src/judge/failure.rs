//! From a run that failed to its report.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pattrack_search::{Failure, Mode, Options, Outcome, Search, Shrunk, Symptom, repeat, shrink};

use super::cores::Cores;
use super::executor::{Halt, Plainly, Runs, may_clash, options};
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
/// A warning quotes this many panics, at most.
const MOST_QUOTED: usize = 3;

/// A run that has failed, and what is known of the test.
pub(super) struct Found {
    pub(super) failure: Failure<Run>,
    /// The run that led to it, if it reproduces a violation.
    pub(super) prediction: Option<Run>,
    /// Whether any run of the test has passed.
    pub(super) has_passed: bool,
    /// Whether the test needs brief turns in order to end.
    pub(super) in_brief_turns: bool,
}

impl Found {
    pub(super) fn new(failure: Failure<Run>) -> Self {
        Self {
            failure,
            prediction: None,
            has_passed: false,
            in_brief_turns: false,
        }
    }
}

/// What comes of other orders, for a test that has failed and never passed.
enum OtherOrders {
    /// Each has failed with a panic. Here is a headline for each place.
    Panic(Vec<String>),
    /// One has failed in a way that no panic explains.
    FailOtherwise(Box<Found>),
    /// One has passed, or the search could not go on.
    Differ,
}

/// Shrinks the failure, and reports it.
pub(super) fn conclude(
    test: &Test,
    cores: &Cores,
    reporter: &Reporter,
    found: Found,
) -> Result<TestResult, Error> {
    let brief_turns = found.in_brief_turns;
    let (mut failure, mut circumstances) = simplify(test, cores, found)?;
    // A run without pattrack has nothing to say of patterns, or of a pattern test's own rules.
    if is_violation(&failure) || test.patterns.declaration().is_some() {
        return reporter.report(test, failure, circumstances);
    }
    let has_panicked = !failure.recording.trace.panics().is_empty()
        || matches!(failure.recording.summary.symptom, Some(Symptom::Panic(_)));
    let is_always_a_panic =
        has_panicked && !circumstances.has_passed && !circumstances.is_unrepeatable;
    let time = match is_always_a_panic {
        true => SLEEPERS_PLAIN_TIME,
        false => PLAIN_TIME,
    };
    let plain = plain::run(test, cores, time)?;
    // Whoever has set `--cpus` wants to see what that does.
    if is_always_a_panic && matches!(plain, Plain::Passed) && test.settings.cpus == DEFAULT_CPUS {
        let mut runs = Runs::start(test, Some(cores))?;
        let options = Options {
            runs: None,
            brief_turns,
            ..options(test)
        };
        match try_other_orders(&mut runs, options)? {
            OtherOrders::Panic(headlines) if keeps_passing(test, cores)? => {
                return Ok(disturbed(&headlines));
            }
            OtherOrders::FailOtherwise(found) => {
                (failure, circumstances) = simplify(test, cores, *found)?;
            }
            OtherOrders::Panic(_) | OtherOrders::Differ => {}
        }
        circumstances.has_passed |= runs.has_passed();
    }
    let needs_no_switch = failure.recording.summary.schedule.switches.is_empty();
    let is_stuck = matches!(
        failure.recording.summary.symptom,
        Some(Symptom::Deadlock | Symptom::TooLong { .. })
    );
    let note = match plain {
        _ if is_violation(&failure) => None,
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
    reporter.report(test, failure, circumstances)
}

fn is_violation(failure: &Failure<Run>) -> bool {
    matches!(
        failure.recording.summary.symptom,
        Some(Symptom::Violation { .. })
    )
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

/// The result of a test that has panicked in every order, and never without pattrack.
fn disturbed(headlines: &[String]) -> TestResult {
    let warning = format!(
        "it failed in every order tried ({}), but passes without pattrack. So it depends on something \
         that pattrack changes, such as the clock, which does not count computation, the date, or \
         the processors that it may use.",
        headlines[..headlines.len().min(MOST_QUOTED)].join("; ")
    );
    TestResult {
        warnings: vec![warning],
        ..TestResult::new(Verdict::Unchecked(Unchecked::Disturbed))
    }
}

/// The simplest schedule that fails in the same way, and what was learnt in the search for it.
pub(super) fn simplify(
    test: &Test,
    cores: &Cores,
    found: Found,
) -> Result<(Failure<Run>, Circumstances), Error> {
    let (failure, has_passed) = (
        found.failure,
        found.has_passed || found.prediction.is_some(),
    );
    let mut circumstances = Circumstances {
        has_passed,
        prediction: found.prediction,
        ..Circumstances::default()
    };
    if test.code.has_real_clock() && !is_violation(&failure) {
        circumstances.notes.push(
            "The binary has a clock that reads the processor's counter, as quanta's does. In this \
             build that clock is not virtual, and finds that a sleep takes no time. If the test \
             relies on it, build for x86-64 without optimisation, or skip the test."
                .to_owned(),
        );
    }
    if matches!(failure.recording.trace.ending(), Ending::TimedOut) {
        let timeout = test.settings.timeout;
        circumstances.notes.push(format!(
            "The run had not finished after {timeout:?}, so it was not shrunk. If it needs longer, \
             raise --timeout."
        ));
        return Ok((failure, circumstances));
    }
    let mut runs = Runs::start(test, Some(cores))?;
    let Shrunk { failure, repeats } = if found.in_brief_turns {
        circumstances.notes.push(
            "The test is past the limit on steps unless its threads take brief turns, so the run \
             was not shrunk. Few of its switches matter. With less work in the test, the report \
             would show which."
                .to_owned(),
        );
        repeat(&mut Plainly(&mut runs), failure)?
    } else {
        shrink(&mut Plainly(&mut runs), failure, Mode::WholeProgram)?
    };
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
        let options = Options {
            runs: Some(OTHER_ORDERS),
            ..options(test)
        };
        try_other_orders(&mut runs, options)?;
    }
    circumstances.has_passed |= runs.has_passed();
    circumstances.is_unrepeatable = !repeats;
    Ok((failure, circumstances))
}

/// Makes runs until one passes, or the budget of `options` is spent.
fn try_other_orders(runs: &mut Runs<'_>, options: Options) -> Result<OtherOrders, Error> {
    let in_brief_turns = options.brief_turns;
    let mut search = Search::new(options);
    runs.halts_at_pass = true;
    let (mut panics, mut other, mut is_spent) = (BTreeMap::new(), None, false);
    while !runs.has_passed() {
        let (failure, prediction) = match search.run(runs, &[]) {
            Ok(Outcome::Failed(failure)) => (failure, None),
            Err(Halt::Reproduced(runs)) => *runs,
            Err(Halt::Error(error)) => return Err(error.into()),
            outcome => {
                is_spent = matches!(outcome, Ok(Outcome::Passed(_)));
                break;
            }
        };
        let run = &failure.recording.trace;
        // A panic can leave others waiting, and so can a run beside this one that takes a port.
        let is_side_effect =
            || !is_violation(&failure) && (!run.panics().is_empty() || may_clash(run));
        let place = match &failure.recording.summary.symptom {
            Some(Symptom::Panic(place)) => place.clone(),
            _ if is_side_effect() => None,
            _ => {
                other.get_or_insert(Found {
                    prediction,
                    in_brief_turns,
                    ..Found::new(failure)
                });
                continue;
            }
        };
        panics.entry(place).or_insert_with(|| headline(run));
    }
    Ok(match other {
        Some(found) => OtherOrders::FailOtherwise(Box::new(Found {
            has_passed: runs.has_passed(),
            ..found
        })),
        None if is_spent && !panics.is_empty() => {
            OtherOrders::Panic(panics.into_values().collect())
        }
        None => OtherOrders::Differ,
    })
}
