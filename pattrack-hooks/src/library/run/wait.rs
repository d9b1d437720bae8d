//! The ways in which a thread gives up the turn of its own accord.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, Wait, Wakeup};

use super::state::Poller;
use super::turn::{OnSignal, Turn};
use crate::library::linux::task::Task;
use crate::library::linux::{Errno, c};
use crate::protocol::{Target, Waiting};

/// Linux's default timer slack. A program may count on a brief sleep taking about as long.
const TIMER_SLACK: Duration = Duration::from_micros(50);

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

    /// Whether the thread has been cancelled, and so ends as it leaves the hook.
    pub(crate) fn check_cancellation(&mut self) -> bool {
        if self.thread().is_cancelled && Task::may_be_cancelled() {
            // Its handlers may wait as they clean up.
            (self.is_cancelling, self.thread().is_cancelled) = (true, false);
        }
        self.is_cancelling
    }

    /// Blocks as a cancellation point does. It gives `EINTR` if the thread is cancelled, or a
    /// signal ends the wait. It may also be woken for a cancellation that it has disabled.
    pub(crate) fn block_interruptibly(
        &mut self,
        on: Waiting,
        wait: Wait,
        on_signal: OnSignal,
    ) -> Result<Wakeup, Errno> {
        if self.check_cancellation() {
            return Err(Errno(c::EINTR));
        }
        if self.model.has_all_places() {
            self.on_signal = on_signal;
        }
        self.thread().is_cancellable = true;
        let wakeup = self.block_for(on, wait);
        (self.on_signal, self.thread().is_cancellable) = (OnSignal::GoesOn, false);
        match std::mem::take(&mut self.thread().is_interrupted) || self.check_cancellation() {
            true => Err(Errno(c::EINTR)),
            false => Ok(wakeup),
        }
    }

    /// Blocks in that way until `is_ready`, which any thread may call meanwhile, and which must not
    /// block. Gives `false` if the deadline comes first.
    pub(crate) fn wait_until(
        &mut self,
        (on, on_signal): (Waiting, OnSignal),
        deadline: Deadline,
        is_ready: &dyn Fn() -> bool,
    ) -> Result<bool, Errno> {
        let index = self.index();
        // SAFETY: only the lifetime changes, and the poller is removed before that ends.
        let test = unsafe {
            std::mem::transmute::<*const (dyn Fn() -> bool + '_), *const dyn Fn() -> bool>(is_ready)
        };
        loop {
            let now = self.fire_timers();
            if is_ready() {
                return Ok(true);
            } else if deadline.is_some_and(|deadline| deadline <= now) {
                return Ok(false);
            }
            let until = deadline
                .into_iter()
                .chain(self.model.timers.next_deadline())
                .min();
            self.pollers.push(Poller(index, test));
            let wait = Wait {
                object: Some(Target::Io.key()),
                deadline: until,
                may_wake_spuriously: false,
            };
            let result = self.block_interruptibly(on, wait, on_signal);
            self.pollers.retain(|poller| poller.0 != index);
            result?;
        }
    }

    /// Returns once `thread`, which does not have the turn, has gone to sleep at its gate. A signal
    /// that came any sooner would not end the wait that it is in.
    pub(crate) fn await_sleep_of(&self, thread: ActorIndex) {
        let task = self.locals[thread.0].task();
        while self.model.scheduler.is_blocked(thread)
            && task.and_then(Task::is_asleep) == Some(false)
        {
            std::thread::sleep(TIMER_SLACK);
        }
    }

    /// Gives `EINTR` if the sleep is cut short.
    pub(crate) fn sleep_until(&mut self, deadline: Duration) -> Result<(), Errno> {
        self.locate();
        self.begin_stretch();
        self.thread().pauses += 1;
        let wait = Wait {
            object: None,
            deadline: Some(deadline.max(self.now() + TIMER_SLACK)),
            may_wake_spuriously: false,
        };
        while self.block_interruptibly(Waiting::Sleep, wait, OnSignal::Ends)? != Wakeup::TimedOut {}
        Ok(())
    }

    /// Lets others run, in the middle of computing that has gone on for long with no step.
    pub(crate) fn interrupt_computing(&mut self) {
        let index = self.index();
        self.locate();
        self.begin_stretch();
        self.model.scheduler.interrupt_computing(index);
        self.pass();
    }

    pub(crate) fn yield_now(&mut self) {
        let index = self.index();
        self.locate();
        self.thread().pauses += 1;
        self.begin_stretch();
        self.model.scheduler.yield_now(index);
        self.pass();
    }

    /// Looks at the clock. That gives up the turn now and then.
    pub(crate) fn read_clock(&mut self) -> Duration {
        let index = self.index();
        self.begin_stretch();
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
