//! The search of one test.

use super::steps::{Searched, Steps};
use super::trial::Trial;
use super::workers::OnWorkers;
use crate::error::Error;
use crate::verdict::Outcome;

/// Makes runs until one fails or the budget is spent.
pub(super) fn search(trial: &mut Trial<'_>) -> Result<Searched, Error> {
    let (patterns, options) = (&trial.test.patterns, trial.options());
    let was_declared = patterns.declaration().is_some();
    let keeps_plans = trial.fresh_variation.is_none();
    (trial.program).set_spare_cores(keeps_plans.then(|| trial.machine.is_core_spare()));
    let (mut steps, mut workers) = (Steps::new(options), OnWorkers::default());
    loop {
        let end = steps.next(trial)?;
        trial.runs = steps.runs() + workers.runs();
        if trial.has_own_search {
            return Ok(Searched::OwnSearch);
        } else if !was_declared && patterns.declaration().is_some() {
            // Only its first run shows it to be a pattern test, with patterns and options of its own.
            patterns.vet_declaration()?;
            trial.start_over();
            return search(trial);
        }
        let end = match end {
            Some(end) if !end.has_passed() => return Ok(end),
            end => end,
        };
        let failure = workers.advance(trial, end.is_some())?;
        trial.runs = steps.runs() + workers.runs();
        match (failure, end) {
            (Some(case), _) => return Ok(Searched::Settled(Outcome::Failed(case))),
            (None, Some(_)) if workers.has_passed() => {
                return Ok(Searched::Settled(Outcome::Passed));
            }
            (None, Some(end)) => return Ok(end),
            (None, None) => {}
        }
    }
}
