//! Running the one schedule that a token stands for.

use std::ffi::OsString;
use std::num::NonZeroUsize;

use pattrack_scheduler::{Plan, Policy};
use pattrack_search::{Executor, Failure};

use crate::error::Error;
use crate::explain::{Circumstances, Reporter};
use crate::program::{self, Launch, Program};
use crate::suite::Test;
use crate::verdict::{TestResult, Verdict};

/// Runs `test` so many `times` under `plan`. The result is the first failure, and has the run's
/// output even if there is none.
pub(crate) fn replay(
    test: &Test,
    plan: &Plan,
    times: NonZeroUsize,
    reporter: &Reporter,
) -> Result<TestResult, Error> {
    let launch = Launch {
        keeps_output: true,
        ..test.launch()
    };
    let run = || {
        let mut recording = Program::start(&launch)?.execute(plan)?;
        test.patterns.check(&mut recording, &launch.binary)?;
        test.patterns.vet_declaration()?;
        Ok::<_, Error>(recording)
    };
    let mut recording = run()?;
    let mut failures = usize::from(recording.summary.symptom.is_some());
    for _ in 1..times.get() {
        let again = run()?;
        let symptom = again.summary.symptom.clone();
        if recording.summary.symptom.is_none() {
            recording = again;
        }
        failures += usize::from(symptom.is_some() && symptom == recording.summary.symptom);
    }
    let reached = recording.summary.schedule.reached.len();
    let result = if recording.summary.symptom.is_some() {
        let count = format!("It failed in this way in {failures} of {times} replays.");
        let circumstances = Circumstances {
            is_replay: true,
            notes: Vec::from_iter((times.get() > 1).then_some(count)),
            ..Circumstances::default()
        };
        let plan = plan.clone();
        reporter.report(test, Failure { plan, recording }, circumstances)?
    } else if matches!(&plan.policy, Policy::Replay(switches) if reached < switches.len()) {
        return Err(Error::StaleToken);
    } else {
        TestResult {
            warnings: vec!["the replayed schedule passed, and no other was tried.".to_owned()],
            output: recording.trace.output().to_owned(),
            ..TestResult::new(Verdict::Passed)
        }
    };
    Ok(TestResult {
        runs: times.get(),
        is_replay: true,
        ..result
    })
}

/// Runs it in `debugger`, which gets the terminal. Returns whether it exited with a failure.
pub(crate) fn debug(test: &Test, plan: &Plan, debugger: &str) -> Result<bool, Error> {
    let words = shlex::split(debugger).filter(|words| !words.is_empty());
    let words = words.ok_or_else(|| Error::Debugger(debugger.to_owned()))?;
    let mut runner: Vec<OsString> = words.into_iter().map(Into::into).collect();
    runner.push("--args".into());
    let mut recording = program::replay(&test.launch(), plan, &runner)?;
    test.patterns.check(&mut recording, &test.binary.path)?;
    Ok(recording.summary.symptom.is_some())
}
