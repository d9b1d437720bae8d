//! Runs the body once along a schedule.

use std::sync::Arc;

use super::controller::Driver;
use super::error::{Cause, Error};
use super::schedule::Schedule;
use super::state::{State, Status};
use super::watchdog;
use crate::runner::{Body, Ending, Recording, Settings, conclude, launch};
use crate::scheduler::{BODY, End};

/// Makes one execution.
pub(super) fn drive(
    body: &Body,
    schedule: &Schedule,
    settings: &Settings,
) -> Result<(Recording, State), Error> {
    let driver = Arc::new(Driver::new(schedule.clone()));
    let run = launch(body, None, Some(driver.clone()), settings).map_err(Cause::SpawnBody)?;
    let verdict = watchdog::watch(&run, &driver, settings);
    let state = driver.release();
    let is_over = state.turn.is_none() && state.threads[BODY].status == Status::Ended;
    if is_over && run.scheduler.ending() == Some(End::Aborted) {
        run.scheduler.await_unwinding(settings.grace);
    }
    let verdict = verdict.or(is_over.then_some(Ending::Finished));
    Ok((conclude(&run, verdict), state))
}
