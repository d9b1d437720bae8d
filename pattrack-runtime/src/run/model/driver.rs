//! Runs the body once along a route, on real threads that move one at a time.

use std::panic::Location;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pattrack_core::trace::ObjectKind;

use super::script::{Class, Intent, Route};
use super::state::{State, Status};
use super::stop::Stop;
use super::watchdog;
use crate::op::Op;
use crate::primitives::lock;
use crate::rt::life::Life;
use crate::rt::pilot::{Access, Accessed, Pilot};
use crate::rt::{Caller, Request};
use crate::run::{Body, Ending, Recording, Run, Settings, conclude, launch};
use crate::sched::{BODY, End};

/// The serial that stands for the order of `SeqCst` fences. No object has it.
const FENCES: u64 = 0;

pub(super) struct Driver {
    /// It is taken out when the run ends, and threads are then left alone.
    pub(super) state: Mutex<Option<State>>,
    bells: [Condvar; loom::MAX_THREADS],
}

type Guard<'a> = MutexGuard<'a, Option<State>>;

/// Makes one execution.
pub(super) fn drive(
    body: &Body,
    route: &Route,
    settings: &Settings,
) -> Result<(Recording, State), String> {
    let driver = Arc::new(Driver {
        state: Mutex::new(Some(State::new(route.clone(), Location::caller()))),
        bells: Default::default(),
    });
    let run = launch(body, None, Some(driver.clone()), settings)
        .map_err(|error| format!("the test's thread could not be started: {error}"))?;
    let verdict = watchdog::watch(&run, &driver, settings);
    let state = lock(&driver.state).take().expect("only this takes it");
    driver.bells.iter().for_each(Condvar::notify_one);
    let is_over = state.turn.is_none() && state.threads[BODY].status == Status::Ended;
    if is_over && run.scheduler.ending() == Some(End::Aborted) {
        run.scheduler.await_unwinding(settings.grace);
    }
    let verdict = verdict.or(is_over.then_some(Ending::Finished));
    Ok((conclude(&run, verdict), state))
}

impl Driver {
    /// Changes the state on behalf of `me`, and acts on what comes of that.
    fn act(&self, me: &Life, change: impl FnOnce(&mut State, usize)) -> Guard<'_> {
        let mut guard = lock(&self.state);
        if let Some(state) = guard.as_mut().filter(|state| state.stop.is_none()) {
            change(state, me.index());
            match (state.stop, state.turn) {
                (Some(_), _) => me.run.scheduler.stop(End::Aborted),
                (None, Some(thread)) if thread == me.index() => {}
                (None, thread) => self.bells[thread.unwrap_or(BODY)].notify_one(),
            }
        }
        guard
    }

    /// Waits until the turn is `turn`, or the run is over.
    fn await_turn<'a>(&self, guard: Guard<'a>, me: &Life, turn: Option<usize>) -> Guard<'a> {
        let Some(bell) = self.bells.get(me.index()) else {
            return guard;
        };
        let must_wait = |state: &mut Option<State>| {
            (state.as_ref()).is_some_and(|state| state.stop.is_none() && state.turn != turn)
        };
        (bell.wait_while(guard, must_wait)).unwrap_or_else(PoisonError::into_inner)
    }

    fn act_and_wait(&self, me: &Life, change: impl FnOnce(&mut State, usize)) {
        drop(self.await_turn(self.act(me, change), me, Some(me.index())));
    }
}

/// Unwinds the threads that wait on after the body has ended, of which every execution would leave
/// more. They must have reached the run's scheduler first, so that it can tell a lock cycle.
fn dismiss(run: &Run, blocked: &[usize]) {
    while let Some(survey) = run.scheduler.survey(Duration::ZERO) {
        if !survey.running.iter().any(|thread| blocked.contains(thread)) {
            run.scheduler.stop(End::Aborted);
        }
        std::thread::yield_now();
    }
}

impl Pilot for Driver {
    fn approach(&self, me: &Life, object: u64, is_poll: bool, at: Caller) {
        self.act_and_wait(me, |state, me| match state.threads.get_mut(me) {
            None => state.stop = Some(Stop::Task(at)),
            // Its spawn has said what its first step is.
            Some(thread) if !thread.has_begun => thread.has_begun = true,
            Some(_) => {
                let object = state.object(object);
                if object.kind == ObjectKind::Task {
                    return state.stop = Some(Stop::Task(at));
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

    fn commit(&self, me: &Life, op: &'static Op) {
        drop(self.act(me, |state, me| state.commit(me, op)));
    }

    fn mark(&self, me: &Life, object: u64, is_exclusive: bool) {
        drop(self.act(me, |state, me| state.mark(me, object, is_exclusive)));
    }

    fn block(&self, me: &Life, request: &Request) {
        drop(self.act(me, |state, me| match request.timer {
            Some(_) => state.stop = Some(Stop::Timeout(request.op.name, request.at)),
            None => state.pass(me, Status::Blocked),
        }));
    }

    fn resume(&self, me: &Life) {
        self.act_and_wait(me, |state, me| {
            if state.threads[me].status == Status::Blocked {
                state.stop = Some(Stop::Visited(state.threads[me].intent.at));
            }
        });
    }

    fn pause(&self, me: &Life, op: &'static Op, at: Caller) {
        self.act_and_wait(me, |state, me| {
            if op.name == "thread::sleep" {
                state.slept.get_or_insert(at);
            }
            if state.pause(me, at) {
                state.threads[me].intent = Intent::local(at);
                state.pass(me, Status::Idle);
            }
        });
    }

    fn finish(&self, me: &Life) {
        let guard = self.act(me, |state, me| state.pass(me, Status::Ended));
        if me.index() != BODY {
            return;
        }
        // The run lasts as long as the body's thread, and so must that until all have had their say.
        let guard = self.await_turn(guard, me, None);
        let threads = guard.as_ref().map_or(&[][..], |state| &state.threads);
        if threads.iter().any(|thread| thread.status != Status::Ended) {
            let is_blocked = |&thread: &usize| threads[thread].status == Status::Blocked;
            let blocked: Vec<usize> = (0..threads.len()).filter(is_blocked).collect();
            drop(guard);
            dismiss(&me.run, &blocked);
        }
    }

    fn access(&self, me: &Life, current: u64, access: Access<'_>) -> Option<Accessed> {
        let mut accessed = None;
        drop(self.act(me, |state, me| accessed = state.access(me, current, access)));
        accessed
    }

    fn fence(&self, me: &Life, order: Ordering, at: Caller) {
        if order == Ordering::SeqCst {
            self.approach(me, FENCES, false, at);
        }
        drop(self.act(me, |state, me| {
            if order == Ordering::SeqCst {
                (state.step().name, state.step().class) =
                    (Some("atomic::fence"), Class::SeqCstFence);
            }
            state.memory.fence(me, order);
        }));
    }
}
