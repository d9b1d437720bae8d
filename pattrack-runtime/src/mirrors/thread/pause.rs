//! Sleeping and yielding. Both are events, and neither orders anything.

use std::panic::Location;
use std::time::Duration;

use pattrack_core::trace::Phase;

use crate::event::{Caller, Op, ops};
use crate::instrument::mark;
use crate::recorder;
use crate::recorder::{Request, controlled};
use crate::run_state::controller::Pause;
use crate::scheduling::Timer;

ops! {
    SLEEP = Op::mark("thread::sleep", Phase::Plain, 0);
    YIELD = Op::mark("thread::yield_now", Phase::Plain, 0);
}

/// Sleeps for at least `dur`, in a steered run too.
#[track_caller]
pub fn sleep(dur: Duration) {
    mark::record(&SLEEP, &[]);
    if is_controlled(Pause::Sleep, Location::caller()) {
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
    if is_controlled(Pause::Yield, at) {
        return;
    }
    recorder::with(|recorder| recorder.map(recorder::Recorder::yield_turn));
    std::thread::yield_now();
}

/// Returns whether a controller has stood in for the pause.
fn is_controlled(pause: Pause, at: Caller) -> bool {
    let is_controlled =
        controlled::with(|controller, me| controller.pause(me, pause, at)).is_some();
    if is_controlled {
        recorder::with(|recorder| recorder.map(recorder::Recorder::unwind_if_aborted));
    }
    is_controlled
}
