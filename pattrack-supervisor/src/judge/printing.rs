//! Failures that come only of how pattrack has a test print.
//!
//! Its runs turn libtest's capture off, so that their output outlives a deadlock or a crash, and their
//! panics print no backtrace. `println!` then takes the lock of standard output, which it does not
//! under `cargo test`.

use pattrack_scheduler::Plan;
use pattrack_search::{Executor, MAX_STEPS};

use super::trial::Trial;
use crate::code::Owner;
use crate::error::Error;
use crate::verdict::{Outcome, Unchecked};

/// Whether the test should be judged again, printing as under `cargo test`. If so, its runs now do.
pub(super) fn may_be_to_blame(trial: &mut Trial<'_>, outcome: &Outcome) -> Result<bool, Error> {
    let test = trial.test;
    let mut conditions = trial.options().conditions;
    conditions.prints_as_in_cargo = true;
    trial.prints_as_in_cargo = match outcome {
        Outcome::Failed(case) if test.is_captured && case.is_stuck() => {
            let mut frames = case.run().blocked().iter().flat_map(|it| &it.stack);
            frames.any(|&frame| test.code.owner(frame) == Some(Owner::Print))
        }
        Outcome::Unchecked(Unchecked::Disturbed) => {
            // Every run may have found its names taken, by those of an earlier command.
            trial.use_fresh_names();
            let plan = Plan {
                conditions,
                max_steps: MAX_STEPS,
                ..Plan::default()
            };
            trial.execute(&plan)?.summary.symptom.is_none()
        }
        _ => false,
    };
    if trial.prints_as_in_cargo {
        trial.start_over();
    }
    Ok(trial.prints_as_in_cargo)
}
