//! Timer descriptors in virtual time. Each is really an eventfd, which is raised when it is due.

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

/// Each timer, with the descriptors that it has.
#[derive(Default)]
pub(crate) struct Timers(Vec<(Vec<c_int>, Timer)>);

impl Timers {
    fn find(&self, fd: c_int) -> Option<usize> {
        self.0.iter().position(|(fds, _)| fds.contains(&fd))
    }

    pub(crate) fn get(&self, fd: c_int) -> Option<Timer> {
        Some(self.0[self.find(fd)?].1)
    }

    pub(crate) fn set(&mut self, fd: c_int, timer: Timer) {
        match self.find(fd) {
            Some(index) => self.0[index].1 = timer,
            None => self.0.push((vec![fd], timer)),
        }
    }

    /// Notes that `copy` has become a duplicate of `fd`, whatever it was before.
    pub(crate) fn duplicate(&mut self, fd: c_int, copy: c_int) {
        if copy != fd {
            self.remove(copy);
            if let Some(index) = self.find(fd) {
                self.0[index].0.push(copy);
            }
        }
    }

    /// Notes that `fd` has been closed. A timer goes with its last descriptor.
    pub(crate) fn remove(&mut self, fd: c_int) {
        self.0.retain_mut(|(fds, _)| {
            fds.retain(|&it| it != fd);
            !fds.is_empty()
        });
    }

    pub(crate) fn next_deadline(&self) -> Option<Duration> {
        self.0.iter().filter_map(|(_, timer)| timer.deadline).min()
    }

    /// Fires those that are due. `raise` is given each one's descriptor, and how often it has expired.
    pub(crate) fn fire(&mut self, now: Duration, mut raise: impl FnMut(c_int, u64)) {
        for (fds, timer) in &mut self.0 {
            let Some(late) = timer
                .deadline
                .and_then(|deadline| now.checked_sub(deadline))
            else {
                continue;
            };
            let (late, interval) = (late.as_nanos(), timer.interval.as_nanos());
            raise(fds[0], 1 + late.checked_div(interval).unwrap_or(0) as u64);
            timer.deadline = late.checked_rem(interval).and_then(|past| {
                now.checked_add(timer.interval - Duration::from_nanos(past as u64))
            });
        }
    }
}
