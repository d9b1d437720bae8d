//! The way of one test.

use super::clash::Cores;
use super::search::{Searched, search};
use super::trial::Trial;
use super::{compare, endless, expectation, simplify};
use crate::error::Error;
use crate::explain::Reporter;
use crate::suite::Test;
use crate::verdict::{Outcome, TestResult};

/// Runs `test` under one schedule after another, and reports the first that fails.
pub(crate) fn judge(test: &Test, cores: &Cores, reporter: &Reporter) -> Result<TestResult, Error> {
    let trial = &mut Trial::start(test, cores)?;
    let mut outcome = match search(trial)? {
        Searched::Settled(outcome) => outcome,
        Searched::TooLong(run) => endless::judge(trial, *run)?,
        Searched::OwnSearch => return reporter.report(test, compare::own_search(trial)?),
    };
    if let Outcome::Failed(case) = outcome {
        let case = simplify::simplify(trial, case)?;
        outcome = compare::with_plain_run(trial, case)?;
    }
    let outcome = expectation::vet_pass(trial, outcome)?;
    let result = reporter.report(test, trial.judgement(outcome))?;
    Ok(expectation::settle(test, result))
}
