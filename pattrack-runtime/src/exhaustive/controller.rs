//! Has the threads of a run move one at a time, as a schedule says.

use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pattrack_core::trace::ObjectKind;

use super::leftovers::Leftovers;
use super::obstacle::Obstacle;
use super::schedule::Schedule;
use super::state::{State, Status};
use super::step::{Class, Intent};
use crate::event::{Caller, Op, Origin};
use crate::primitives::lock;
use crate::run_state::AbortSlot;
use crate::run_state::controller::{Access, Accessed, Controlled, Controller, Pause};
use crate::scheduling::{BODY, End};

/// The serial that stands for the order of `SeqCst` fences. No object has it.
const FENCES: u64 = 0;

pub(super) struct Driver {
    /// It is taken out when the run ends, and threads are then left alone.
    pub(super) state: Mutex<Option<State>>,
    condvars: [Condvar; loom::MAX_THREADS],
    leftovers: Leftovers,
    /// The body has ended, and a loop that yields must not go on spinning.
    stops_loops: AtomicBool,
}

type Guard<'a> = MutexGuard<'a, Option<State>>;

impl Driver {
    #[track_caller]
    pub(super) fn new(schedule: Schedule, leftovers: Leftovers) -> Self {
        Self {
            state: Mutex::new(Some(State::new(schedule, Location::caller()))),
            condvars: Default::default(),
            leftovers,
            stops_loops: AtomicBool::new(false),
        }
    }

    /// Takes the state out, and lets every thread go.
    pub(super) fn release(&self) -> State {
        let state = lock(&self.state).take().expect("it is released once");
        self.condvars.iter().for_each(Condvar::notify_one);
        state
    }

    /// Changes the state on behalf of `me`, and acts on what comes of that.
    fn act(&self, me: Controlled<'_>, change: impl FnOnce(&mut State, usize)) -> Guard<'_> {
        let mut guard = lock(&self.state);
        if let Some(state) = guard.as_mut().filter(|state| state.stop.is_none()) {
            change(state, me.index);
            match (state.stop, state.turn) {
                // Nothing is wrong with the test, so its threads are left to finish freely.
                (Some(Obstacle::Waits(_)), _) => self.condvars.iter().for_each(Condvar::notify_one),
                (Some(_), _) => me.turns.stop(End::Aborted),
                (None, Some(thread)) if thread == me.index => {}
                (None, thread) => self.condvars[thread.unwrap_or(BODY)].notify_one(),
            }
        }
        guard
    }

    /// Waits until the turn is `turn`, or the run is over.
    fn await_turn<'a>(
        &self,
        guard: Guard<'a>,
        me: Controlled<'_>,
        turn: Option<usize>,
    ) -> Guard<'a> {
        let Some(condvar) = self.condvars.get(me.index) else {
            return guard;
        };
        let must_wait = |state: &mut Option<State>| {
            (state.as_ref()).is_some_and(|state| state.stop.is_none() && state.turn != turn)
        };
        (condvar.wait_while(guard, must_wait)).unwrap_or_else(PoisonError::into_inner)
    }

    fn act_and_wait(&self, me: Controlled<'_>, change: impl FnOnce(&mut State, usize)) {
        drop(self.await_turn(self.act(me, change), me, Some(me.index)));
    }

    /// Ends a run that has left `count` threads waiting. Those that are `blocked` must reach the run's
    /// scheduler first, so that it can tell a lock cycle.
    fn dismiss(&self, me: Controlled<'_>, count: usize, blocked: &[usize]) {
        while let Some(survey) = me.turns.survey(Duration::ZERO) {
            if survey.running.iter().any(|thread| blocked.contains(thread)) {
                std::thread::yield_now();
            } else if self.leftovers.keep(count) {
                self.stops_loops.store(true, Ordering::Relaxed);
                me.turns.stop(End::Finished);
            } else {
                *lock(me.abort) = AbortSlot::Dismissing { has_aborted: false };
                me.turns.stop(End::Aborted);
            }
        }
    }
}

impl Controller for Driver {
    fn approach(&self, me: Controlled<'_>, object: u64, is_poll: bool, at: Caller) {
        self.act_and_wait(me, |state, me| match state.threads.get_mut(me) {
            None => state.stop = Some(Obstacle::Task(at)),
            // Its spawn has said what its first step is.
            Some(thread) if !thread.has_begun => thread.has_begun = true,
            Some(_) => {
                let object = state.object(object);
                if object.kind == ObjectKind::Task {
                    return state.stop = Some(Obstacle::Task(at));
                }
                let object = Some(object);
                state.threads[me].intent = Intent {
                    object,
                    is_poll,
                    at,
                };
                state.pass(me, Status::Ready);
            }
        });
    }

    fn commit(&self, me: Controlled<'_>, op: &'static Op) {
        drop(self.act(me, |state, me| state.commit(me, op)));
    }

    fn mark(&self, me: Controlled<'_>, object: u64, is_exclusive: bool) {
        drop(self.act(me, |state, me| state.mark(me, object, is_exclusive)));
    }

    fn block(&self, me: Controlled<'_>, origin: Origin, has_timeout: bool) {
        drop(self.act(me, |state, me| match has_timeout {
            true => state.stop = Some(Obstacle::Timeout(origin)),
            false => state.pass(me, Status::Blocked),
        }));
    }

    fn resume(&self, me: Controlled<'_>) {
        self.act_and_wait(me, |state, me| {
            if state.threads[me].status == Status::Blocked {
                state.stop = Some(Obstacle::Visited(state.threads[me].intent.at));
            }
        });
    }

    fn pause(&self, me: Controlled<'_>, pause: Pause, at: Caller) {
        self.act_and_wait(me, |state, me| {
            if pause == Pause::Sleep {
                state.slept.get_or_insert(at);
            }
            if state.pause(me, at) {
                state.threads[me].intent = Intent::local(at);
                state.pass(me, Status::Idle);
            }
        });
        while self.stops_loops.load(Ordering::Relaxed) {
            std::thread::park();
        }
    }

    fn cancel_spawn(&self, me: Controlled<'_>) {
        drop(self.act(me, |state, _| state.cancel_fork()));
    }

    fn finish(&self, me: Controlled<'_>) {
        let guard = self.act(me, |state, me| state.pass(me, Status::Ended));
        if me.index != BODY {
            return;
        }
        // The run lasts as long as the body's thread, and so must that until all have had their say.
        let guard = self.await_turn(guard, me, None);
        let Some(State { threads, stop, .. }) = &*guard else {
            return;
        };
        if let Some(Obstacle::Waits(_)) = stop {
            return self.stops_loops.store(true, Ordering::Relaxed);
        }
        let left = threads
            .iter()
            .filter(|thread| thread.status != Status::Ended)
            .count();
        let is_blocked = |&thread: &usize| threads[thread].status == Status::Blocked;
        let blocked: Vec<usize> = (0..threads.len()).filter(is_blocked).collect();
        drop(guard);
        if left > 0 {
            self.dismiss(me, left, &blocked);
        }
    }

    fn access(&self, me: Controlled<'_>, current: u64, access: Access<'_>) -> Option<Accessed> {
        let mut accessed = None;
        drop(self.act(me, |state, me| accessed = state.access(me, current, access)));
        accessed
    }

    fn fence(&self, me: Controlled<'_>, order: Ordering, origin: Origin) {
        if order == Ordering::SeqCst {
            self.approach(me, FENCES, false, origin.at);
        }
        drop(self.act(me, |state, me| {
            if order == Ordering::SeqCst {
                (state.step().op, state.step().class) = (Some(origin.op), Class::SeqCstFence);
            }
            state.memory.fence(me, order);
        }));
    }
}
