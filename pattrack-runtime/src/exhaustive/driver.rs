//! Runs the body once along a schedule.

use std::sync::Arc;

use super::controller::Driver;
use super::error::{Cause, Error};
use super::leftovers::Leftovers;
use super::obstacle::Obstacle;
use super::schedule::Schedule;
use super::state::{State, Status};
use super::watchdog;
use crate::primitives::lock;
use crate::run_state::AbortSlot;
use crate::runner::{Body, Ending, Recording, Settings, conclude, launch};
use crate::scheduling::{BODY, End};

/// Makes one execution.
pub(super) fn drive(
    body: &Body,
    schedule: &Schedule,
    settings: &Settings,
    leftovers: &mut Leftovers,
) -> Result<(Recording, State), Error> {
    if leftovers.are_too_many() {
        return Err(Cause::TooManyLeftovers.into());
    }
    let driver = Arc::new(Driver::new(schedule.clone(), *leftovers));
    let run = launch(body, None, Some(driver.clone()), settings).map_err(Cause::SpawnBody)?;
    let verdict = watchdog::watch(&run, &driver, settings);
    let mut state = driver.release();
    let is_over = state.turn.is_none() && state.threads[BODY].status == Status::Ended;
    if is_over && run.turns.ending() == Some(End::Aborted) {
        run.turns.await_unwinding(settings.grace);
    }
    let has_aborted = matches!(*lock(&run.abort), AbortSlot::Open(Some(_)));
    let verdict = verdict.or((is_over && !has_aborted).then_some(Ending::Finished));
    leftovers.abort_when_unwound |= matches!(
        *lock(&run.abort),
        AbortSlot::Dismissing { has_aborted: true }
    );
    let recording = conclude(&run, verdict);
    // An abort must be reported, even from an execution that would be made again.
    if recording.ending == Ending::Crashed && recording.abort.is_some() {
        state
            .stop
            .take_if(|stop| matches!(stop, Obstacle::Waits(_)));
    }
    Ok((recording, state))
}
