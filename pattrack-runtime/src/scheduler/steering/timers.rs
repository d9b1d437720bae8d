//! When the sleeps and timeouts of a steered run end.
//!
//! Timers fire in the order of a virtual clock, which stands still while any thread can move, and
//! never before the real clock agrees.

use std::time::Duration;

use super::{Floor, Steering};
use crate::scheduler::seat::{Status, Timer};

/// In one run, holds outlast other threads' sleeps for up to this long in all,
const SLEEP_UNDER_A_HOLD: Duration = Duration::from_millis(500);
/// and threads that seem to spin, but may be working, are kept waiting for up to this long.
const SLEEP_UNDER_A_SPIN: Duration = Duration::from_millis(100);

impl Steering {
    pub(in crate::scheduler) fn start_timer(&mut self, thread: usize, timer: Timer) {
        let lane = &mut self.lanes[thread];
        // A wait that was woken in vain blocks again with the timer that it had.
        if lane.timer.is_none_or(|(known, _)| known != timer) {
            lane.timer = Some((timer, self.now.saturating_add(timer.length)));
        }
    }

    pub(super) fn fires_at(&self, floor: &Floor<'_>, thread: usize) -> Option<Duration> {
        floor.seats[thread].wait()?.timer?;
        self.lanes[thread].timer.map(|(_, at)| at)
    }

    /// Whether `thread` sleeps, briefly enough to keep a held or spinning thread waiting for it.
    pub(super) fn is_worth_sleeping(
        &self,
        floor: &Floor<'_>,
        thread: usize,
        spinning: bool,
    ) -> bool {
        let is_sleep = |thread: usize| {
            let wait = floor.seats[thread].wait();
            wait.is_some_and(|wait| wait.object.is_none())
        };
        let remaining = |thread| Some(self.fires_at(floor, thread)?.saturating_sub(self.now));
        let length = remaining(thread).unwrap_or_default();
        let longest = if spinning {
            SLEEP_UNDER_A_SPIN
        } else {
            SLEEP_UNDER_A_HOLD
        };
        let no_timeout_is_near = floor.live.iter().all(|&other| {
            is_sleep(other) || remaining(other).is_none_or(|left| left / 10 > length)
        });
        is_sleep(thread)
            && self.imposed + length <= longest
            && no_timeout_is_near
            && !self.is_spinning(floor, thread)
    }

    /// Fires the timer of `thread`, if the real clock has reached it.
    pub(super) fn fire(&mut self, floor: &mut Floor<'_>, thread: usize) -> bool {
        let Status::Blocked { wait, due } = floor.seats[thread].status else {
            return false;
        };
        // A thread that is out of our sight may be about to end the wait, and would have been in
        // time but for us. So the wait gets its whole length once we are out of the way.
        let is_unfair =
            |timer: Timer| floor.has_absentee() && self.restrained.elapsed() < timer.length;
        let due = due && !(wait.object.is_some() && wait.timer.is_some_and(is_unfair));
        if due {
            self.now = self
                .now
                .max(self.fires_at(floor, thread).unwrap_or_default());
            floor.seats[thread].fire_timer();
        }
        due
    }

    /// Time that steering has cost must not bring any timeout nearer.
    pub(super) fn postpone_timeouts(&mut self, floor: &Floor<'_>, by: Duration) {
        for &thread in floor.live {
            let wait = floor.seats[thread].wait();
            let is_timeout = wait.is_some_and(|wait| wait.object.is_some());
            if let (true, Some((_, at))) = (is_timeout, &mut self.lanes[thread].timer) {
                *at = at.saturating_add(by);
            }
        }
    }
}
