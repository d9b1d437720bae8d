//! Keeps the scheduler's clock in step with the real one.
//!
//! Timers fire in the order of the scheduler's clock, which stands still while any thread can move,
//! and never before the real clock agrees.

use std::time::Instant;

use pattrack_scheduler::{ActorIndex, Next, ObjectKey, Plan, Scheduler, Time, Timer};

use super::slot::{Slot, Status};
use super::wait::Wait;

pub(super) struct Steering {
    pub(super) scheduler: Scheduler,
    /// The thread that has the turn, or has been given it.
    pub(super) turn: Option<usize>,
    /// Whether the last choice kept a thread waiting that could have run, and when that last ended.
    is_restraining: bool,
    restrained: Instant,
}

impl Steering {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            scheduler: Scheduler::new(plan, Time::Real),
            turn: None,
            is_restraining: false,
            restrained: Instant::now(),
        }
    }

    pub(super) fn block(&mut self, slot: &mut Slot, wait: Wait) {
        // A wait that was woken in vain blocks again with the timer that it had. The sleeps that
        // holds have outlasted since it began bring no timeout nearer.
        let outlasted = self.scheduler.outlasted_sleeps();
        if let Some(timer) = wait.timer {
            if slot.deadline.is_none_or(|(known, _)| known != timer) {
                let start = self.scheduler.now() - outlasted;
                slot.deadline = Some((timer, start.saturating_add(timer.length)));
            }
        }
        let wait = pattrack_scheduler::Wait {
            object: wait.object.map(ObjectKey),
            deadline: wait
                .timer
                .and(slot.deadline)
                .map(|(_, at)| at.saturating_add(outlasted)),
            may_wake_spuriously: wait.may_wake_spuriously,
        };
        self.scheduler.block(ActorIndex(slot.signal.index), wait);
    }

    pub(super) fn choose(&mut self, slots: &[Slot]) -> Next {
        let (has_unscheduled, restrained) =
            (self.scheduler.has_unscheduled_threads(), self.restrained);
        let is_due = |timer: Timer| {
            let Status::Blocked { wait, due: true } = slots[timer.thread.0].status else {
                return false;
            };
            // A thread that is out of our sight may be about to end the wait, and would have been in
            // time but for us. So the wait gets its whole length once we are out of the way.
            let is_unfair = has_unscheduled
                && wait
                    .timer
                    .is_some_and(|it| restrained.elapsed() < it.length);
            timer.is_sleep || !is_unfair
        };
        let choice = self.scheduler.choose(&is_due);
        let was_restraining =
            std::mem::replace(&mut self.is_restraining, self.scheduler.ready_threads() > 0);
        self.turn = choice.thread().map(|thread| thread.0);
        if self.turn.is_some() && (was_restraining || self.is_restraining) {
            self.restrained = Instant::now();
        }
        choice
    }
}
