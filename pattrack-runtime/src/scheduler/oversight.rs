//! What the thread that oversees a run can see of the scheduler, and do to it.

use std::sync::PoisonError;
use std::time::Duration;

use super::seat::{Signal, Status};
use super::{BODY, Course, End, Remains, Scheduler, State, cycle};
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

impl Scheduler {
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
        let mut state = lock(&self.state);
        let signal = std::sync::Arc::clone(&state.seats[thread].signal);
        if matches!(state.seats[thread].status, Status::Running) && signal.events() == events {
            if let Some(steering) = &mut state.steering {
                steering.course.lost_turn = true;
                steering.pause(thread);
            }
            signal.set(Signal::ASK, true);
            self.leave(&mut state, &signal, signal.stamp(), Status::Outside);
        }
    }

    /// Stops keeping the other threads waiting for those that are outside.
    pub(crate) fn lose_patience(&self) {
        let mut state = lock(&self.state);
        if let (None, Some(steering)) = (state.turn, &mut state.steering) {
            steering.impatient = true;
            self.reconsider(&mut state);
        }
    }

    /// Lets the threads run freely from here on. Returns whether they were being steered.
    pub(crate) fn stop_steering(&self) -> bool {
        let state = &mut *lock(&self.state);
        let Some(steering) = state.steering.take() else {
            return false;
        };
        (state.course, state.turn) = (steering.course, None);
        for &thread in &state.live {
            let seat = &mut state.seats[thread];
            if matches!(seat.status, Status::Blocked { due: true, .. }) {
                seat.fire_timer();
            }
            seat.signal.set(Signal::ASK, true);
            seat.signal.bell.notify_one();
        }
        self.reconsider(state);
        true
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

    /// What an ended run left behind, and how it kept to its plan.
    pub(crate) fn aftermath(&self) -> (Remains, Course) {
        let state = lock(&self.state);
        let course = state.steering.as_ref().map_or(&state.course, |s| &s.course);
        (state.remains.clone(), course.clone())
    }
}

impl State {
    fn survey(&self) -> Survey {
        let live = || self.live.iter().map(|&thread| &self.seats[thread]);
        let waits = || live().filter_map(|seat| seat.wait());
        let all_blocked = waits().filter(|wait| wait.timer.is_none()).count() == self.live.len();
        let quiet = all_blocked.then(|| {
            let stranger = live().any(|seat| cycle::waits_for_a_stranger(&self.seats, seat));
            if stranger || self.visited || self.expected > 0 {
                Quiet::Visited
            } else {
                Quiet::Alone
            }
        });
        Survey {
            progress: self.seats.iter().map(|seat| seat.signal.events()).sum(),
            running: live()
                .filter(|seat| matches!(seat.status, Status::Running | Status::Outside))
                .map(|seat| seat.signal.index)
                .collect(),
            turn: self
                .turn
                .filter(|&(thread, _)| matches!(self.seats[thread].status, Status::Running))
                .map(|(thread, _)| (thread, self.seats[thread].signal.events())),
            idle: self.steering.is_some() && self.turn.is_none(),
            has_waiter: waits().any(|wait| wait.timer.is_none()),
            body_waits: Some(&self.seats[BODY])
                .filter(|body| body.wait().is_some_and(|wait| wait.timer.is_none()))
                .map(|body| body.signal.events()),
            longest_timer: waits().filter_map(|wait| Some(wait.timer?.length)).max(),
            quiet,
            draining: self.is_draining(),
        }
    }
}
