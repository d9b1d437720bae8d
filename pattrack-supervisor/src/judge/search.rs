//! Searching one test.

use pattrack_search::{Failure, Options, Outcome, Search, SearchEnd};

use super::cores::Cores;
use super::executor::{Halt, Runs, may_clash, options};
use super::failure::Found;
use super::{endless, expectation, failure, plain};
use crate::code::Owner;
use crate::error::Error;
use crate::explain::{Reporter, headline};
use crate::program::{Ending, Run};
use crate::suite::Test;
use crate::verdict::{TestResult, Unchecked, Verdict};

/// One search, and how it ended.
struct Attempt {
    outcome: Result<Outcome<Run>, Halt>,
    /// The run that predicted the outcome's violation, if one did.
    prediction: Option<Run>,
    runs: usize,
    /// How many runs did not get to the test's end.
    unfinished: usize,
    has_passed: bool,
    /// Whether other runs, of this test or another, may have gone on at the same time.
    had_company: bool,
    brief_turns: bool,
}

impl Attempt {
    /// Whether it ended in a run that failed, and that another may have got in the way of.
    fn may_have_clashed(&self) -> bool {
        let Ok(Outcome::Failed(failure)) = &self.outcome else {
            return false;
        };
        self.had_company && may_clash(&failure.recording.trace)
    }

    /// With no `cores`, the caller has taken them all.
    fn make(test: &Test, cores: Option<&Cores>, brief_turns: bool) -> Result<Self, Error> {
        let options = Options {
            brief_turns,
            ..options(test)
        };
        let (mut search, mut runs) = (Search::new(options), Runs::start(test, cores)?);
        runs.use_spare_cores();
        let (outcome, prediction) = match search.run(&mut runs, &test.patterns.known()) {
            Err(Halt::Declared) => {
                drop(runs);
                test.patterns.vet_declaration()?;
                return Self::make(test, cores, brief_turns);
            }
            Err(Halt::Reproduced(runs)) => (Ok(Outcome::Failed(runs.0)), runs.1),
            outcome => (outcome, None),
        };
        Ok(Self {
            outcome,
            prediction,
            runs: search.runs(),
            unfinished: search.unfinished_runs() + runs.cut_short,
            has_passed: runs.has_passed(),
            had_company: runs.has_prepared || cores.is_some_and(|cores| cores.workers() > 1),
            brief_turns,
        })
    }
}

/// Runs `test` under one schedule after another, and reports the first that fails.
pub(crate) fn search(test: &Test, cores: &Cores, reporter: &Reporter) -> Result<TestResult, Error> {
    let attempt = Attempt::make(test, Some(cores), false)?;
    let may_end_sooner = matches!(&attempt.outcome, Ok(Outcome::TooLong(run)) if endless::may_end_in_brief_turns(run));
    let result = judge(test, cores, reporter, attempt)?;
    if may_end_sooner && matches!(result.verdict, Verdict::Unchecked(_)) {
        let attempt = Attempt::make(test, Some(cores), true)?;
        if let Ok(Outcome::Passed(_) | Outcome::Failed(_)) | Err(Halt::Error(_)) = attempt.outcome {
            return judge(test, cores, reporter, attempt);
        }
    }
    Ok(result)
}

fn judge(
    test: &Test,
    cores: &Cores,
    reporter: &Reporter,
    mut attempt: Attempt,
) -> Result<TestResult, Error> {
    let mut warnings = Vec::new();
    // Under `cargo test` a lock in a static can keep tests off one another's files and ports, and
    // no test runs beside itself. Here each run is a process, so such a clash is no failure.
    let may_have_clashed = attempt.may_have_clashed();
    if let (Ok(Outcome::Failed(failure)), true) = (&attempt.outcome, may_have_clashed) {
        let _machine = cores.take_all();
        if !repeats(test, failure)? {
            let warning = format!(
                "a run failed ({}), but that did not repeat, and no run failed with the machine to \
                 itself. It may share a file or a port with runs that went on beside it.",
                headline(&failure.recording.trace)
            );
            attempt = Attempt::make(test, None, attempt.brief_turns)?;
            warnings.extend(matches!(attempt.outcome, Ok(Outcome::Passed(_))).then_some(warning));
        }
    }

    let result = match attempt.outcome {
        Ok(Outcome::Passed(stop)) => {
            if let SearchEnd::Backstop(time) = stop {
                warnings.push(format!(
                    "the search was cut off after {time:.0?}. Set --runs to go on."
                ));
            }
            if attempt.brief_turns {
                let warning = "its first run was past the limit on steps, so it was searched only \
                               with threads that take brief turns.";
                warnings.push(warning.to_owned());
            }
            if attempt.unfinished > 0 {
                let (unfinished, runs) = (attempt.unfinished, attempt.runs);
                warnings.push(format!(
                    "{unfinished} of its {runs} runs were cut short by a limit."
                ));
            }
            TestResult::new(Verdict::Passed)
        }
        Ok(Outcome::NoChoice(recording)) => {
            let is_tokios =
                |&frame: &_| test.code.owner(frame) == Some(Owner::CurrentThreadRuntime);
            let why = match recording.trace.stacks().flatten().any(is_tokios) {
                true => Unchecked::OneThreadOfTokio,
                false => Unchecked::OneThread,
            };
            TestResult::new(Verdict::Unchecked(why))
        }
        Ok(Outcome::Failed(failure)) => {
            let found = Found {
                failure,
                prediction: attempt.prediction,
                has_passed: attempt.has_passed,
                in_brief_turns: attempt.brief_turns,
            };
            failure::conclude(test, cores, reporter, found)?
        }
        Ok(Outcome::TooLong(run)) => endless::too_long(test, cores, reporter, run)?,
        Err(Halt::PastLimit(limit)) => endless::past_limit(test, cores, limit.to_string())?,
        Err(Halt::Error(error)) => return Err(error.into()),
        Err(Halt::OwnSearch) => return plain::own_search(test, cores),
        Err(Halt::Passed | Halt::Declared | Halt::Reproduced(_)) => {
            unreachable!("an attempt does not end in these")
        }
    };
    warnings.extend(result.warnings);
    let result = TestResult {
        warnings,
        runs: attempt.runs,
        ..result
    };
    expectation::settle(test, result)
}

/// Whether the plan of `failure` fails again, while the caller has all the cores. A run that has
/// used up its real time is not made again.
fn repeats(test: &Test, failure: &Failure<Run>) -> Result<bool, Error> {
    if matches!(failure.recording.trace.ending(), Ending::TimedOut) {
        return Ok(true);
    }
    let (again, _) = Runs::start(test, None)?.run(&failure.plan)?;
    Ok(again.summary.symptom == failure.recording.summary.symptom)
}
