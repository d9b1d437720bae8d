//! Runs the one schedule that a replay token stands for.

use std::time::Duration;

use pattrack_judge::{Doubt, has_kept_to};
use pattrack_scheduler::Plan;

use crate::checker::Checker;
use crate::conclude::fails;
use crate::error::Error;
use crate::judged::Judged;

/// A replay has no free run to measure itself by. It may take this many grace periods,
const TIME_IN_GRACES: u32 = 120;
/// and in any case this long, which is the same by default.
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

/// `fits` says whether the run went where its token leads.
pub(crate) fn conclude(
    checker: &mut Checker<'_>,
    run: &mut Judged,
    fits: bool,
) -> Result<(), Error> {
    if fails(checker, run)? {
        return Ok(());
    }
    if !fits {
        return Err(Error::StaleToken);
    }
    checker.warn(Doubt::OnlyReplayed);
    Ok(())
}
