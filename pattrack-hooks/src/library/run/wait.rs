//! The ways in which a thread gives up the turn of its own accord.

use std::time::Duration;

use pattrack_scheduler::{Wait, Wakeup};

use super::state::Poller;
use super::turn::Turn;
use crate::protocol::{Target, Waiting};

/// When a wait gives up, by the scheduler's clock.
pub(crate) type Deadline = Option<Duration>;

impl Turn {
    /// Blocks in the operation that the thread has announced, until it is woken.
    pub(crate) fn block(&mut self, on: Waiting, target: Target, deadline: Deadline) -> Wakeup {
        self.block_for(
            on,
            Wait {
                object: Some(target.key()),
                deadline,
                may_wake_spuriously: matches!(on, Waiting::Futex(_)),
            },
        )
    }

    pub(crate) fn block_for(&mut self, on: Waiting, wait: Wait) -> Wakeup {
        let index = self.index();
        self.model.block(index, on, wait);
        self.pass();
        self.thread().wakeup
    }

    /// Blocks in that operation until `is_ready`, which any thread may call meanwhile, and which
    /// must not block. Returns `false` if the deadline comes first.
    pub(crate) fn wait_until(
        &mut self,
        on: Waiting,
        deadline: Deadline,
        is_ready: &dyn Fn() -> bool,
    ) -> bool {
        let index = self.index();
        // SAFETY: only the lifetime changes, and the poller is removed before that ends.
        let test = unsafe {
            std::mem::transmute::<*const (dyn Fn() -> bool + '_), *const dyn Fn() -> bool>(is_ready)
        };
        loop {
            let now = self.fire_timers();
            if is_ready() {
                return true;
            } else if deadline.is_some_and(|deadline| deadline <= now) {
                return false;
            }
            let until = deadline
                .into_iter()
                .chain(self.model.timers.next_deadline())
                .min();
            self.pollers.push(Poller(index, test));
            self.block(on, Target::Io, until);
            self.pollers.retain(|poller| poller.0 != index);
        }
    }

    pub(crate) fn sleep_until(&mut self, deadline: Duration) {
        self.locate();
        self.thread().pauses += 1;
        // Linux's default timer slack. A program may count on a brief sleep taking about as long.
        let earliest = self.now() + Duration::from_micros(50);
        let wait = Wait {
            object: None,
            deadline: Some(deadline.max(earliest)),
            may_wake_spuriously: false,
        };
        self.block_for(Waiting::Sleep, wait);
    }

    pub(crate) fn yield_now(&mut self) {
        let index = self.index();
        self.locate();
        self.thread().pauses += 1;
        self.model.scheduler.yield_now(index);
        self.pass();
    }

    /// Looks at the clock. That gives up the turn now and then.
    pub(crate) fn read_clock(&mut self) -> Duration {
        let index = self.index();
        if self.model.scheduler.read_clock(index) {
            self.locate();
            self.pass();
        }
        let now = self.now();
        self.last_look = Some(now);
        now
    }

    /// Reads the processor's counter. That is a look at the clock, unless it comes straight after
    /// one. So the counter always rises, and a calibration against `Instant` finds the two equal.
    pub(crate) fn read_counter(&mut self) -> Duration {
        let mut now = self.now();
        if self.last_look != Some(now) {
            now = self.read_clock();
        }
        self.last_look = None;
        now
    }
}
