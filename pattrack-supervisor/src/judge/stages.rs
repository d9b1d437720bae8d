//! The way of one test.

use super::clash::Cores;
use super::search::search;
use super::steps::Searched;
use super::trial::Trial;
use super::{compare, control, endless, expectation, printing, simplify};
use crate::error::Error;
use crate::explain::Reporter;
use crate::suite::Test;
use crate::verdict::{Case, Outcome, TestResult};

type Stage = fn(&mut Trial<'_>, Box<Case>) -> Result<Outcome, Error>;

/// What a failure goes through. Any of these may find that it is none.
const FAILURE_STAGES: [Stage; 6] = [
    control::rerun_a_pass,
    endless::give_overtime,
    |trial, case| simplify::simplify(trial, case).map(Outcome::Failed),
    compare::with_plain_run,
    // Those two may have made the first run that passes.
    control::rerun_a_pass,
    control::vary,
];

/// Runs `test` under one schedule after another, and reports the first that fails.
pub(crate) fn judge(test: &Test, cores: &Cores, reporter: &Reporter) -> Result<TestResult, Error> {
    let trial = &mut Trial::start(test, cores)?;
    let mut outcome = decide(trial)?;
    if control::was_name_taken(trial) || printing::may_be_to_blame(trial, &outcome)? {
        outcome = decide(trial)?;
    }
    if trial.has_own_search {
        return reporter.report(test, trial.judgement(outcome));
    }
    let outcome = expectation::vet_pass(trial, outcome)?;
    let result = reporter.report(test, trial.judgement(outcome))?;
    Ok(expectation::settle(test, result))
}

fn decide(trial: &mut Trial<'_>) -> Result<Outcome, Error> {
    let mut outcome = match search(trial)? {
        Searched::Settled(outcome) => outcome,
        Searched::TooLong(run) => endless::judge(trial, *run)?,
        Searched::OwnSearch => compare::own_search(trial)?,
    };
    for stage in FAILURE_STAGES {
        let Outcome::Failed(case) = outcome else {
            break;
        };
        outcome = stage(trial, case)?;
    }
    Ok(outcome)
}
