//! Timer descriptors in virtual time. Each is really an eventfd, which is raised when it is due.

use std::collections::BTreeMap;
use std::ffi::c_int;
use std::time::Duration;

#[derive(Clone, Copy)]
pub(crate) struct Timer {
    /// What its clock says when the scheduler's says 0.
    pub(crate) origin: Duration,
    pub(crate) deadline: Option<Duration>,
    /// With 0 it fires once.
    pub(crate) interval: Duration,
}

#[derive(Default)]
pub(crate) struct Timers(BTreeMap<c_int, Timer>);

impl Timers {
    pub(crate) fn get(&self, fd: c_int) -> Option<Timer> {
        self.0.get(&fd).copied()
    }

    pub(crate) fn set(&mut self, fd: c_int, timer: Timer) {
        self.0.insert(fd, timer);
    }

    pub(crate) fn remove(&mut self, fd: c_int) {
        self.0.remove(&fd);
    }

    pub(crate) fn next_deadline(&self) -> Option<Duration> {
        self.0.values().filter_map(|timer| timer.deadline).min()
    }

    /// Fires those that are due. `raise` is given each one's descriptor, and how often it has expired.
    pub(crate) fn fire(&mut self, now: Duration, mut raise: impl FnMut(c_int, u64)) {
        for (&fd, timer) in &mut self.0 {
            let Some(late) = timer
                .deadline
                .and_then(|deadline| now.checked_sub(deadline))
            else {
                continue;
            };
            let (late, interval) = (late.as_nanos(), timer.interval.as_nanos());
            raise(fd, 1 + late.checked_div(interval).unwrap_or(0) as u64);
            timer.deadline = late.checked_rem(interval).and_then(|past| {
                now.checked_add(timer.interval - Duration::from_nanos(past as u64))
            });
        }
    }
}
