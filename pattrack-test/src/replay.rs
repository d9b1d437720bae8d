//! Runs the one schedule that a replay token stands for.

use std::time::Duration;

use pattrack_scheduler::{Plan, Policy, Schedule};

use crate::checker::Checker;
use crate::conclude::fails;
use crate::error::Error;
use crate::run::Run;

/// A replay has no free run to measure itself by. It may take this many grace periods,
const TIME_IN_GRACES: u32 = 120;
/// and in any case this long.
const LEAST_TIME: Duration = Duration::from_secs(60);

pub(crate) fn plan(checker: &mut Checker<'_>, plan: &Plan) -> Result<(), Error> {
    checker.outcome.runs = 1;
    let settings = &mut checker.executor.settings;
    let time = settings.grace.saturating_mul(TIME_IN_GRACES);
    settings.time_limit = Some(time.max(LEAST_TIME));
    let mut run = checker.executor.run(Some(plan))?;
    let fits = has_kept_to(plan, &run.recording.schedule);
    conclude(checker, &mut run, fits)
}

fn has_kept_to(plan: &Plan, schedule: &Schedule) -> bool {
    let stops = match &plan.policy {
        Policy::Replay(switches) => switches.len(),
        Policy::Priorities(plan) => plan.holds.len(),
        Policy::Sample(_) => 0,
    };
    schedule.divergence.is_none() && schedule.reached.len() >= stops
}

/// `fits` says whether the run went where its token leads.
pub(crate) fn conclude(checker: &mut Checker<'_>, run: &mut Run, fits: bool) -> Result<(), Error> {
    if fails(checker, run)? {
        return Ok(());
    }
    if !fits {
        return Err(Error::StaleToken);
    }
    checker.warn("the replayed schedule passed, and no other was tried.");
    Ok(())
}
