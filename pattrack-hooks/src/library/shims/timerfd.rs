//! Timer descriptors, on which smol's reactor waits.

use std::cell::Cell;
use std::ffi::c_int;
use std::time::Duration;

use crate::library::linux::c::{self, Itimerspec};
use crate::library::linux::{Errno, checked, returned};
use crate::library::model::Timer;
use crate::library::role::origin;
use crate::library::run::Turn;

/// The turn and the timer, if `fd` is one that the run has made.
fn enter(fd: c_int) -> Option<(Turn, Timer)> {
    let turn = Turn::enter()?;
    let timer = turn.model.timers.get(fd)?;
    Some((turn, timer))
}

fn setting(timer: Timer, now: Duration) -> Itimerspec {
    let left = timer.deadline.map(|deadline| deadline.saturating_sub(now));
    Itimerspec {
        interval: timer.interval.into(),
        value: left.unwrap_or_default().into(),
    }
}

wrap! {
    fn timerfd_create(clock: c_int, flags: c_int) -> c_int = |real| {
        let Some((origin, mut turn)) = origin(clock).zip(Turn::enter()) else {
            return real();
        };
        // Its flags have the same values.
        let result = checked(c::eventfd(0, flags));
        if let Ok(fd) = result {
            turn.set_timer(fd, Timer { origin, deadline: None, interval: Duration::ZERO });
        }
        drop(turn);
        returned(result)
    };

    fn timerfd_settime(
        fd: c_int,
        flags: c_int,
        new: &Itimerspec,
        old: Option<&Cell<Itimerspec>>,
    ) -> c_int = |real| {
        let Some((value, interval)) = new.value.duration().zip(new.interval.duration()) else {
            return returned(Err(Errno(c::EINVAL)));
        };
        let Some((mut turn, timer)) = enter(fd) else {
            return real();
        };
        let now = turn.fire_timers();
        let timer = turn.model.timers.get(fd).unwrap_or(timer);
        old.inspect(|old| old.set(setting(timer, now)));
        let deadline = (!value.is_zero()).then(|| match flags & c::TIMER_ABSTIME {
            0 => now.saturating_add(value),
            _ => value.saturating_sub(timer.origin),
        });
        turn.set_timer(fd, Timer { deadline, interval, ..timer });
        turn.wake_all_pollers();
        0
    };

    fn timerfd_gettime(fd: c_int, current: &Cell<Itimerspec>) -> c_int = |real| {
        let Some((mut turn, _)) = enter(fd) else {
            return real();
        };
        let now = turn.fire_timers();
        turn.model.timers.get(fd).inspect(|&timer| current.set(setting(timer, now)));
        0
    };
}
