//! The way of one test.

use super::clash::Cores;
use super::search::{Searched, search};
use super::trial::Trial;
use super::{compare, endless, expectation, printing, simplify};
use crate::error::Error;
use crate::explain::Reporter;
use crate::suite::Test;
use crate::verdict::{Outcome, TestResult};

/// Runs `test` under one schedule after another, and reports the first that fails.
pub(crate) fn judge(test: &Test, cores: &Cores, reporter: &Reporter) -> Result<TestResult, Error> {
    let trial = &mut Trial::start(test, cores)?;
    let mut outcome = decide(trial)?;
    if printing::may_be_to_blame(trial, &outcome)? {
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
    let outcome = match search(trial)? {
        Searched::Settled(outcome) => outcome,
        Searched::TooLong(run) => endless::judge(trial, *run)?,
        Searched::OwnSearch => compare::own_search(trial)?,
    };
    let Outcome::Failed(case) = outcome else {
        return Ok(outcome);
    };
    let case = simplify::simplify(trial, case)?;
    compare::with_plain_run(trial, case)
}
