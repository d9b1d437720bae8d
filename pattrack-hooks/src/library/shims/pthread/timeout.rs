//! The deadlines of timed waits, which the program has worked out from the virtual clock.

use std::ffi::c_int;
use std::time::Duration;

use crate::library::linux::{c, real_time};
use crate::library::role::{origin, paced_time};
use crate::library::run::{Deadline, Turn};

/// When a wait gives up: never, or at a time by one of the clocks.
#[derive(Clone, Copy)]
pub(super) struct Timeout(Option<(c_int, c::Timespec)>);

impl Timeout {
    pub(super) const NEVER: Self = Self(None);

    pub(super) fn at(clock: c_int, time: Option<&c::Timespec>) -> Self {
        Self(time.map(|time| (clock, *time)))
    }

    pub(super) fn at_date(time: Option<&c::Timespec>) -> Self {
        Self::at(c::CLOCK_REALTIME, time)
    }

    /// The time by its own clock, or the error for a wait with it.
    fn time(self) -> Result<Option<(c_int, Duration)>, c_int> {
        let Some((clock, time)) = self.0 else {
            return Ok(None);
        };
        let seconds = time.seconds.max(0);
        let time = c::Timespec { seconds, ..time }.duration();
        let is_valid = matches!(clock, c::CLOCK_REALTIME | c::CLOCK_MONOTONIC);
        Ok(Some((clock, time.filter(|_| is_valid).ok_or(c::EINVAL)?)))
    }

    /// The same by the scheduler's clock.
    pub(super) fn deadline(self) -> Result<Deadline, c_int> {
        let on_scheduler =
            |(clock, time): (_, Duration)| time.saturating_sub(origin(clock).unwrap_or_default());
        Ok(self.time()?.map(on_scheduler))
    }

    /// The same by the machine's `clock`, for a wait that is left to glibc.
    pub(super) fn by_real(self, clock: c_int) -> Option<c::Timespec> {
        let Ok(time) = self.time() else {
            // glibc refuses this one too.
            return Some(c::Timespec {
                seconds: 0,
                nanos: -1,
            });
        };
        let (own, time) = time?;
        let now = match origin(own) {
            Some(origin) => origin + Turn::enter().map_or_else(paced_time, |mut turn| turn.now()),
            None => real_time(own),
        };
        Some(
            real_time(clock)
                .saturating_add(time.saturating_sub(now))
                .into(),
        )
    }
}
