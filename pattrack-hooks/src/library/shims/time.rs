//! Clocks and sleeps, in virtual time.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::time::Duration;

use crate::library::linux::c::{self, Timespec, Timeval};
use crate::library::linux::{Errno, returned};
use crate::library::role::{origin, paced_time};
use crate::library::run::Turn;

/// What `clock` says, if it is one that follows the scheduler's.
fn read(clock: c_int) -> Option<Duration> {
    let origin = origin(clock)?;
    Some(origin + Turn::enter().map_or_else(paced_time, |mut turn| turn.read_clock()))
}

/// Sleeps for `length`, and gives what is left if that is cut short. `None` if the thread is not
/// scheduled.
fn sleep_for(length: Option<Duration>) -> Option<Result<(), Duration>> {
    let (length, mut turn) = (length?, Turn::enter_to_wait()?);
    let deadline = turn.now().saturating_add(length);
    if length.is_zero() {
        turn.yield_now();
        return Some(Ok(()));
    }
    Some(
        turn.sleep_until(deadline)
            .map_err(|_| deadline.saturating_sub(turn.now())),
    )
}

fn sleep_until(deadline: Duration) -> c_int {
    match Turn::enter_to_wait() {
        Some(mut turn) => turn.sleep_until(deadline).map_or(c::EINTR, |()| 0),
        None => {
            std::thread::sleep(deadline.saturating_sub(paced_time()));
            0
        }
    }
}

/// The error of a sleep that ends so, if any. What is left of it goes in `out`.
fn error_of(result: Result<(), Duration>, out: Option<&Cell<Timespec>>) -> Result<c_int, Errno> {
    result.map(|()| 0).map_err(|left| {
        out.inspect(|out| out.set(left.into()));
        Errno(c::EINTR)
    })
}

fn length(time: Option<&Cell<Timespec>>) -> Option<Duration> {
    time?.get().duration()
}

wrap! {
    fn clock_gettime(clock: c_int, time: &Cell<Timespec>) -> c_int = |real| {
        read(clock).map_or_else(real, |now| {
            time.set(now.into());
            0
        })
    };

    fn gettimeofday(time: Option<&Cell<Timeval>>, zone: *mut c_void) -> c_int = |real| {
        let result = real();
        if let Some((time, now)) = time.zip(read(c::CLOCK_REALTIME)) {
            let (seconds, micros) = (now.as_secs() as i64, now.subsec_micros().into());
            time.set(Timeval { seconds, micros });
        }
        result
    };

    fn time(out: Option<&Cell<i64>>) -> i64 = |real| {
        read(c::CLOCK_REALTIME).map_or_else(real, |now| {
            out.inspect(|out| out.set(now.as_secs() as i64));
            now.as_secs() as i64
        })
    };

    fn clock_nanosleep(
        clock: c_int,
        flags: c_int,
        time: Option<&Cell<Timespec>>,
        left: Option<&Cell<Timespec>>,
    ) -> c_int = |real| {
        match (origin(clock).zip(length(time)), flags & c::TIMER_ABSTIME) {
            (Some((_, length)), 0) => sleep_for(Some(length))
                .map_or_else(real, |result| error_of(result, left).unwrap_or_else(|error| error.0)),
            (Some((origin, time)), _) => sleep_until(time.saturating_sub(origin)),
            (None, _) => real(),
        }
    };

    fn nanosleep(time: Option<&Cell<Timespec>>, left: Option<&Cell<Timespec>>) -> c_int = |real| {
        sleep_for(length(time)).map_or_else(real, |result| returned(error_of(result, left)))
    };

    fn usleep(micros: c_uint) -> c_int = |real| {
        let result = sleep_for(Some(Duration::from_micros(micros.into())));
        result.map_or_else(real, |result| returned(error_of(result, None)))
    };

    fn sleep(seconds: c_uint) -> c_uint = |real| {
        let result = sleep_for(Some(Duration::from_secs(seconds.into())));
        result.map_or_else(real, |result| result.map_or_else(|left| left.as_secs() as c_uint, |()| 0))
    };
}
