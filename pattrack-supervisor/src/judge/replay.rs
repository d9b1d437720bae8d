//! Running the one schedule that a token stands for.

use std::ffi::OsString;
use std::num::NonZeroUsize;

use pattrack_judge::{Doubt, has_kept_to};
use pattrack_scheduler::Plan;
use pattrack_search::Failure;

use super::memory;
use crate::error::Error;
use crate::program::{self, Ending, Launch, Program};
use crate::suite::Test;
use crate::verdict::{Case, Judgement, Note, Outcome, PastLimit, Unchecked, Warning};

/// Runs `test` so many `times` under `plan`. The result is the first failure, and has the run's
/// output even if there is none.
pub(crate) fn replay(test: &Test, plan: &Plan, times: NonZeroUsize) -> Result<Judgement, Error> {
    let launch = Launch {
        keeps_output: true,
        ..test.launch()
    };
    let run = || {
        let program = &mut Program::start(&launch)?;
        let mut recording = memory::execute(program, plan, &mut test.allowed_races())?;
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
    let (runs, mut warnings) = (times.get(), Vec::new());
    let outcome = if let Ending::PastLimit(limit) = *recording.trace.ending() {
        Outcome::Unchecked(Unchecked::PastLimit(PastLimit::Size(limit)))
    } else if recording.summary.symptom.is_some() {
        let plan = plan.clone();
        let mut case = Case::new(Failure { plan, recording });
        (case.notes).extend((runs > 1).then_some(Note::Replays(failures, runs)));
        Outcome::Failed(case)
    } else if has_kept_to(plan, &recording.summary.schedule) {
        warnings.push(Warning::Doubt(Doubt::OnlyReplayed));
        Outcome::PassedReplay(recording.trace.output().to_owned())
    } else {
        return Err(Error::StaleToken);
    };
    Ok(Judgement {
        outcome,
        runs,
        warnings,
        is_replay: true,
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
