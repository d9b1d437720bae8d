//! How the threads of a run stand, and what follows from a change in that.

use std::time::Duration;

use std::sync::Arc;

use pattrack_scheduler::{Next, Plan, Schedule, Wakeup};

use super::signal::Signal;
use super::slot::{Slot, Status};
use super::steering::Steering;
use super::wait::Wait;

/// The body's thread is admitted first.
pub(crate) const BODY: usize = 0;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// The body returned. Threads that are left carry on, unrecorded.
    Finished,
    /// The threads cannot go on, and are unwound.
    Aborted,
}

/// What an ended run has left behind.
#[derive(Clone, Default)]
pub(crate) struct Remains {
    /// The threads that were blocked, or only those of the lock cycle if there was one.
    pub(crate) blocked: Vec<(usize, Wait)>,
    /// The other threads that had not finished.
    pub(crate) busy: Vec<usize>,
    pub(crate) is_cycle: bool,
    /// What the scheduler did, if the run was steered.
    pub(crate) schedule: Schedule,
    /// How long it waited for timers.
    pub(crate) waited: Duration,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) slots: Vec<Slot>,
    /// The threads that have not finished.
    pub(super) live: Vec<usize>,
    /// The threads that have finished with a lock held, and the events of all that have finished.
    pub(super) leakers: Vec<usize>,
    pub(super) finished_events: u64,
    pub(super) steering: Option<Steering>,
    /// The latest stamp. It travels with the turn, so that stamps follow the schedule.
    pub(super) stamp: u64,
    pub(super) careful: bool,
    /// Pool tasks that are on their way.
    pub(super) expected: usize,
    /// A thread that is not the run's has woken one that is.
    pub(super) visited: bool,
    /// The thread that has just been given the turn, and has yet to be woken.
    pub(super) to_wake: Option<Arc<Signal>>,
    pub(super) end: Option<End>,
    pub(super) remains: Remains,
}

impl State {
    pub(super) fn new(plan: Option<&Plan>, careful: bool) -> Self {
        Self {
            careful: careful || plan.is_some(),
            steering: plan.map(Steering::new),
            ..Self::default()
        }
    }

    /// Whether the body has returned.
    pub(super) fn is_draining(&self) -> bool {
        matches!(self.slots[BODY].status, Status::Finished)
    }

    /// Notes that `thread` no longer runs, which the steering has been told already.
    pub(super) fn leave(&mut self, thread: usize, stamp: u64, status: Status) {
        self.slots[thread].status = status;
        if let Some(steering) = &mut self.steering {
            self.stamp = self.stamp.max(stamp);
            steering.turn = steering.turn.filter(|&other| other != thread);
        }
    }

    /// Acts on a change in some thread's status. `caller` needs no waking. Returns whether the run
    /// has finished.
    pub(super) fn reconsider(&mut self, caller: Option<usize>) -> bool {
        if self.end.is_some() {
            return false;
        }
        let is_draining = self.is_draining();
        let is_settled = match &mut self.steering {
            None => is_draining && self.live.iter().all(|&it| self.slots[it].wait().is_some()),
            Some(steering) if steering.turn.is_some() => false,
            Some(steering) => match steering.choose(&self.slots) {
                Next::Run(thread, wakeup) => {
                    let slot = &mut self.slots[thread.0];
                    slot.end_wait(wakeup);
                    if caller != Some(thread.0) {
                        self.to_wake = Some(Arc::clone(&slot.signal));
                    }
                    false
                }
                Next::Idle(_) => false,
                Next::Stuck | Next::TooLong { .. } => true,
            },
        };
        is_settled && is_draining
    }

    /// Lets the threads run freely from here on. Returns whether they were being steered.
    pub(super) fn stop_steering(&mut self) -> bool {
        self.collect_schedule();
        if self.steering.take().is_none() {
            return false;
        }
        self.remains.schedule.used_real_time = true;
        for &thread in &self.live {
            let slot = &mut self.slots[thread];
            if matches!(slot.status, Status::Blocked { due: true, .. }) {
                slot.end_wait(Wakeup::TimedOut);
            }
            slot.signal.set(Signal::ASK, true);
            slot.signal.wakeup.notify_one();
        }
        true
    }

    fn collect_schedule(&mut self) {
        if let Some(Steering { scheduler, .. }) = &mut self.steering {
            self.remains.schedule = scheduler.take_decisions().collect();
            self.remains.waited = scheduler.now();
        }
    }

    /// Ends the run, which must not have ended, and wakes its threads.
    pub(super) fn end(&mut self, end: End, cycle: Option<&[usize]>) {
        self.end = Some(end);
        self.collect_schedule();
        self.remains.is_cycle = cycle.is_some();
        for &thread in cycle.unwrap_or(&self.live) {
            match self.slots[thread].wait() {
                // In a run that is stuck, one that waits with a timer is polling.
                Some(&wait) if wait.timer.is_none() || end == End::Finished => {
                    self.remains.blocked.push((thread, wait));
                }
                _ => self.remains.busy.push(thread),
            }
        }
        for &thread in &self.live {
            self.slots[thread].signal.set(Signal::ENDED, true);
            self.slots[thread].signal.wakeup.notify_one();
        }
    }
}
