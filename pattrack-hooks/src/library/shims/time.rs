//! Clocks and sleeps, in virtual time.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::time::Duration;

use crate::library::linux::c::{self, Timespec, Timeval};
use crate::library::role::{origin, paced_time};
use crate::library::run::Turn;

/// What `clock` says, if it is one that follows the scheduler's.
fn read(clock: c_int) -> Option<Duration> {
    let origin = origin(clock)?;
    Some(origin + Turn::enter().map_or_else(paced_time, |mut turn| turn.read_clock()))
}

/// Sleeps for `length`, or else returns `false` because the thread is not scheduled.
fn sleep_for(length: Option<Duration>) -> bool {
    let (Some(length), Some(mut turn)) = (length, Turn::enter()) else {
        return false;
    };
    match turn.now().saturating_add(length) {
        _ if length.is_zero() => turn.yield_now(),
        deadline => turn.sleep_until(deadline),
    }
    true
}

fn sleep_until(deadline: Duration) {
    match Turn::enter() {
        Some(mut turn) => turn.sleep_until(deadline),
        None => std::thread::sleep(deadline.saturating_sub(paced_time())),
    }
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
        left: *mut Timespec,
    ) -> c_int = |real| {
        match (origin(clock).zip(length(time)), flags & c::TIMER_ABSTIME) {
            (Some((_, length)), 0) if sleep_for(Some(length)) => {}
            (Some((origin, time)), c::TIMER_ABSTIME) => sleep_until(time.saturating_sub(origin)),
            _ => return real(),
        }
        0
    };

    fn nanosleep(time: Option<&Cell<Timespec>>, left: *mut Timespec) -> c_int = |real| {
        if sleep_for(length(time)) { 0 } else { real() }
    };

    fn usleep(micros: c_uint) -> c_int = |real| {
        if sleep_for(Some(Duration::from_micros(micros.into()))) { 0 } else { real() }
    };

    fn sleep(seconds: c_uint) -> c_uint = |real| {
        if sleep_for(Some(Duration::from_secs(seconds.into()))) { 0 } else { real() }
    };
}
