//! Before an order is blamed for a failure, a run that has passed must pass again.
//!
//! The files that a run makes are removed. But it may change others, or leave something in a database
//! or through a child process.

use pattrack_search::{Executor, Recording};

use super::simplify::sign;
use super::trial::Trial;
use crate::error::Error;
use crate::program::{Ending, Run};
use crate::verdict::{Case, Note, Outcome, Unchecked, Warning};

/// Makes the first run that has passed again, unless that has been done or there is none. If it fails
/// now, the test is unchecked. If it only needs [other names](Trial::needs_fresh_names), that is noted.
pub(super) fn rerun_a_pass(trial: &mut Trial<'_>, case: Box<Case>) -> Result<Outcome, Error> {
    // What the test has left does not excuse a forbidden order or a race.
    let is_in_doubt = !case.is_violation() && *case.run().ending() != Ending::Hazard;
    let Some(plan) = trial.control.take().filter(|_| is_in_doubt) else {
        return Ok(Outcome::Failed(case));
    };
    let code = &trial.test.code;
    let is_alike = |run: &Recording<Run>| {
        run.summary.symptom.as_ref() == Some(case.symptom())
            && sign(case.run(), code).matches(&sign(&run.trace, code))
    };
    let same = trial.execute(&plan)?;
    if same.summary.symptom.is_none() {
        return Ok(Outcome::Failed(case));
    }
    trial.use_fresh_names();
    let fresh = trial.execute(&plan)?;
    trial.needs_fresh_names = is_alike(&same) && fresh.summary.symptom.is_none();
    // A test that has run twice, and now fails in a new way, has been damaged by the bug itself.
    let cannot_run_twice = fresh.summary.symptom.is_some() && trial.runs <= 2;
    if trial.needs_fresh_names || is_alike(&fresh) || cannot_run_twice {
        trial.warnings.push(Warning::Outlives(case.run().gist()));
        return Ok(Outcome::Unchecked(Unchecked::Outlives));
    }
    Ok(Outcome::Failed(case))
}

/// Whether the test should be judged again, since it has failed only on a name that was taken.
pub(super) fn was_name_taken(trial: &mut Trial<'_>) -> bool {
    if trial.needs_fresh_names {
        trial.start_over();
    }
    trial.needs_fresh_names
}

/// Notes it if a failure that needs no switch goes away with the clock and random bytes of a pass.
pub(super) fn vary(trial: &mut Trial<'_>, mut case: Box<Case>) -> Result<Outcome, Error> {
    let mut plan = case.failure.plan.clone();
    if let Some(fresh) = trial.fresh_variation {
        // The token's own run must not find its names taken either.
        case.failure.plan.conditions.variation = fresh + 1;
    } else if case.needs_no_switch()
        && case.repeats
        && case.prediction.is_none()
        && *case.run().ending() != Ending::TimedOut
    {
        plan.conditions.variation = trial.passed_variation.unwrap_or(plan.conditions.variation);
        if plan != case.failure.plan && trial.execute(&plan)?.summary.symptom.is_none() {
            case.notes.insert(0, Note::Variation);
        }
    }
    Ok(Outcome::Failed(case))
}
