//! Sleeping and yielding. Both are events, and neither orders anything.

use std::panic::Location;
use std::time::Duration;

use pattrack_core::trace::Phase;

use crate::mark;
use crate::op::{Op, ops};
use crate::rt::{Caller, Request, pilot, recorder};
use crate::sched::Timer;

ops! {
    SLEEP = Op::mark("thread::sleep", Phase::Plain, 0);
    YIELD = Op::mark("thread::yield_now", Phase::Plain, 0);
}

/// Sleeps for at least `dur`, in a steered run too.
#[track_caller]
pub fn sleep(dur: Duration) {
    mark::record(&SLEEP, &[]);
    if pilot::pause(&SLEEP, Location::caller()) {
        return;
    }
    let request = Request::new(&SLEEP, Location::caller(), Timer::after(dur));
    recorder::with(|recorder| recorder.map(|recorder| recorder.sleep(&request)));
    std::thread::sleep(request.timer.map_or(dur, Timer::remaining));
}

/// Sleeps for at least `ms` milliseconds.
#[deprecated = "replaced by `thread::sleep`"]
#[track_caller]
pub fn sleep_ms(ms: u32) {
    sleep(Duration::from_millis(ms.into()));
}

/// Lets other threads run.
#[track_caller]
pub fn yield_now() {
    mark::record(&YIELD, &[]);
    make_way(Location::caller());
}

/// Lets other threads run, without an event.
pub(crate) fn make_way(at: Caller) {
    if pilot::pause(&YIELD, at) {
        return;
    }
    recorder::with(|recorder| recorder.map(recorder::Recorder::yield_turn));
    std::thread::yield_now();
}
