//! What the thread that watches a run can see of its threads, and do to them.

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use super::cycle;
use super::signal::Signal;
use super::slot::Status;
use super::state::{BODY, End, Remains, State};
use super::turns::Turns;
use crate::primitives::lock;

/// A run in progress, at one moment.
pub(crate) struct Survey {
    /// Changes whenever any thread records an event.
    pub(crate) progress: u64,
    /// The threads that are running, with or without the turn.
    pub(crate) running: Vec<usize>,
    /// The running thread that has the turn, and how many events it has recorded.
    pub(crate) turn: Option<(usize, u64)>,
    /// A steered run in which no thread has the turn.
    pub(crate) idle: bool,
    /// Some thread waits without a timer.
    pub(crate) has_waiter: bool,
    /// If the body waits without a timer, how many events it has recorded.
    pub(crate) body_waits: Option<u64>,
    /// The longest timer that some thread waits for.
    pub(crate) longest_timer: Option<Duration>,
    pub(crate) quiet: Option<Quiet>,
    /// The body has returned.
    pub(crate) draining: bool,
}

/// Every thread is blocked, with no timer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quiet {
    /// Nothing suggests that a thread from elsewhere will wake one.
    Alone,
    /// Something does.
    Visited,
}

impl Turns {
    /// Waits up to `patience` for the run to end. If it has not, says how it stands.
    pub(crate) fn survey(&self, patience: Duration) -> Option<Survey> {
        let mut state = lock(&self.state);
        if state.end.is_none() {
            let woken = self.watchdog.wait_timeout(state, patience);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        state.end.is_none().then(|| state.survey())
    }

    /// Takes the turn from `thread`, if it is still running and has recorded only `events`.
    pub(crate) fn take_turn_from(&self, thread: usize, events: u64) {
        let state = &mut *lock(&self.state);
        let signal = Arc::clone(&state.slots[thread].signal);
        if matches!(state.slots[thread].status, Status::Running) && signal.events() == events {
            signal.set(Signal::ASK, true);
            let tell = pattrack_scheduler::Scheduler::take_turn_from;
            self.depart(state, &signal, Status::Outside, tell);
        }
    }

    /// Stops keeping the other threads waiting for those that are outside.
    pub(crate) fn stop_waiting(&self) {
        let state = &mut *lock(&self.state);
        if let Some(steering) = state.steering.as_mut().filter(|it| it.turn.is_none()) {
            steering.scheduler.stop_waiting();
            self.reconsider(state, None);
        }
    }

    /// Lets the threads run freely from here on. Returns whether they were being steered.
    pub(crate) fn stop_steering(&self) -> bool {
        let state = &mut *lock(&self.state);
        let was_steered = state.end.is_none() && state.stop_steering();
        self.reconsider(state, None);
        was_steered
    }

    /// Ends the run, unless it has ended.
    pub(crate) fn stop(&self, end: End) {
        self.end(&mut lock(&self.state), end, None);
    }

    /// How the run ended, if it has.
    pub(crate) fn ending(&self) -> Option<End> {
        lock(&self.state).end
    }

    /// Whether the body has returned.
    pub(crate) fn is_draining(&self) -> bool {
        lock(&self.state).is_draining()
    }

    /// Gives the threads of an aborted run up to `patience` to unwind and let go of their locks.
    pub(crate) fn await_unwinding(&self, patience: Duration) {
        let state = lock(&self.state);
        if !state.live.is_empty() {
            drop(self.watchdog.wait_timeout(state, patience));
        }
    }

    /// What an ended run has left behind.
    pub(crate) fn remains(&self) -> Remains {
        lock(&self.state).remains.clone()
    }
}

impl State {
    fn survey(&self) -> Survey {
        let live = || self.live.iter().map(|&thread| &self.slots[thread]);
        let waits = || live().filter_map(|slot| slot.wait());
        let all_blocked = waits().filter(|wait| wait.timer.is_none()).count() == self.live.len();
        let quiet = all_blocked.then(|| {
            let holders = || live().chain(self.leakers.iter().map(|&it| &self.slots[it]));
            let is_elsewhere = live().any(|slot| cycle::waits_for_another_run(holders(), slot));
            if is_elsewhere || self.visited || self.expected > 0 {
                Quiet::Visited
            } else {
                Quiet::Alone
            }
        });
        let turn = self.steering.as_ref().and_then(|steering| steering.turn);
        Survey {
            progress: self.finished_events + live().map(|slot| slot.signal.events()).sum::<u64>(),
            running: live()
                .filter(|slot| matches!(slot.status, Status::Running | Status::Outside))
                .map(|slot| slot.signal.index)
                .collect(),
            turn: turn
                .filter(|&thread| matches!(self.slots[thread].status, Status::Running))
                .map(|thread| (thread, self.slots[thread].signal.events())),
            idle: self.steering.is_some() && turn.is_none(),
            has_waiter: waits().any(|wait| wait.timer.is_none()),
            body_waits: Some(&self.slots[BODY])
                .filter(|body| body.wait().is_some_and(|wait| wait.timer.is_none()))
                .map(|body| body.signal.events()),
            longest_timer: waits().filter_map(|wait| Some(wait.timer?.length)).max(),
            quiet,
            draining: self.is_draining(),
        }
    }
}
