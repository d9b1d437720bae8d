//! The one interface through which every wrapper reaches the logger and the scheduler.

use std::cell::UnsafeCell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use pattrack_core::trace::ObjectKind;

use super::id::Id;
use super::waiter::{Parker, Waiter};
use crate::event::{Caller, Effect, Identity, Op, Origin};
use crate::recorder::{self, Recorder, Request, Target, unrecorded};

/// How often a thread that is not steered tries a lock before it blocks.
const TRIES: u64 = 4;

/// A wrapper's identity and state.
///
/// Each operation is a *step*: a closure that looks at the state, changes it, and says which [`Op`]
/// that was. A step runs under a spin latch, so it must be short and must run no user code. That
/// includes dropping a user's value, which it should return instead.
pub(crate) struct Object<S> {
    id: Id,
    latch: AtomicBool,
    guarded: UnsafeCell<Guarded<S>>,
}

struct Guarded<S> {
    state: S,
    waiters: Vec<Waiter>,
}

// SAFETY: `guarded` is reached only through `&mut self` or under the latch.
unsafe impl<S: Send> Sync for Object<S> {}
// No user code runs while the state is half changed.
impl<S> UnwindSafe for Object<S> {}
impl<S> RefUnwindSafe for Object<S> {}

/// Holds an object's latch.
///
/// It must not contain a `&mut`. Functions take it by value and drop it midway, and such a reference
/// would promise the compiler that no other thread touches the state until they return.
struct Latch<'a, S>(&'a Object<S>);

impl<S> Latch<'_, S> {
    #[inline(always)]
    fn guarded(&mut self) -> &mut Guarded<S> {
        // SAFETY: this thread has set the latch, and clears it only when `self` is dropped.
        unsafe { &mut *self.0.guarded.get() }
    }
}

impl<S> Drop for Latch<'_, S> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.latch.store(false, Release);
    }
}

#[cold]
fn await_release(flag: &AtomicBool) {
    let mut spins = 0u32;
    while flag.load(Relaxed) {
        spins += 1;
        match spins {
            ..64 => std::hint::spin_loop(),
            _ => std::thread::yield_now(),
        }
    }
}

#[cold]
fn wake(waiters: Vec<Waiter>, by: Option<&Recorder>) {
    for waiter in waiters {
        waiter.wake(by);
    }
}

impl<S> Object<S> {
    pub(crate) const fn new(kind: ObjectKind, state: S) -> Self {
        Self {
            id: Id::of(kind),
            latch: AtomicBool::new(false),
            guarded: UnsafeCell::new(Guarded {
                state,
                waiters: Vec::new(),
            }),
        }
    }

    pub(crate) fn id(&self) -> &Identity {
        &self.id.0
    }

    /// Looks at the state without an event, for `Debug` and the like.
    pub(crate) fn peek<R>(&self, look: impl FnOnce(&S) -> R) -> R {
        look(&self.latch().guarded().state)
    }

    /// Tries the shortest way to take or give up a lock, and returns whether that worked. If not,
    /// nothing has happened, and the caller goes on to [`wait`](Self::wait) or
    /// [`apply`](Self::apply).
    #[inline(always)]
    pub(crate) fn shortcut(
        &self,
        origin: Origin,
        is_possible: impl FnOnce(&S) -> bool,
        step: impl FnOnce(&mut S),
    ) -> bool {
        recorder::with(
            #[inline(always)]
            |recorder| {
                let Some(recorder) = recorder else {
                    return false;
                };
                let Some(mut latch) = self.try_latch() else {
                    return false;
                };
                let Guarded { state, waiters } = latch.guarded();
                let is_recorded = waiters.is_empty()
                    && is_possible(state)
                    && recorder.shortcut(origin, &self.id.0);
                if is_recorded {
                    step(state);
                }
                is_recorded
            },
        )
    }

    /// Performs an operation that never waits. It does not unwind either, so a `Drop` may call it.
    #[inline(always)]
    pub(crate) fn apply<R>(&self, at: Caller, step: impl FnOnce(&mut S) -> (&'static Op, R)) -> R {
        self.perform(at, false, step)
    }

    #[inline(always)]
    fn perform<R>(
        &self,
        at: Caller,
        is_poll: bool,
        step: impl FnOnce(&mut S) -> (&'static Op, R),
    ) -> R {
        recorder::with(|recorder| {
            if let Some(recorder) = recorder {
                recorder.point(
                    at,
                    Some(Target {
                        id: &self.id.0,
                        is_poll,
                    }),
                );
            }
            let mut latch = self.latch();
            let (op, result) = step(&mut latch.guarded().state);
            self.commit(latch, recorder, Origin { op, at });
            result
        })
    }

    /// Like [`apply`](Self::apply), for an operation that a thread might spin on. It unwinds as
    /// [`wait`](Self::wait) does.
    pub(crate) fn poll<R>(&self, at: Caller, step: impl FnOnce(&mut S) -> (&'static Op, R)) -> R {
        recorder::with(|recorder| recorder.map(Recorder::unwind_if_aborted));
        self.perform(at, true, step)
    }

    /// Performs an operation, trying `step` again after each change to the object until it gives a
    /// result. A step that gives none must change nothing. Its second argument says that the
    /// request's timer has run out, and then it must give one.
    ///
    /// If the run is aborted this unwinds, unless the thread is unwinding already.
    #[inline(always)]
    pub(crate) fn wait<R>(
        &self,
        request: Request,
        mut step: impl FnMut(&mut S, bool) -> Option<(&'static Op, R)>,
    ) -> R {
        recorder::with(|recorder| {
            if let Some(recorder) = recorder {
                recorder.point_or_unwind(request.at, &self.id.0);
            }
            let (mut timed_out, mut tries) = (false, 0);
            loop {
                let mut latch = self.latch();
                if let Some((op, result)) = step(&mut latch.guarded().state, timed_out) {
                    let at = request.at;
                    self.commit(latch, recorder, Origin { op, at });
                    return result;
                }
                // A lock is soon free again, and blocking makes its next unlock wake everyone.
                tries += 1;
                if request.claim.is_some()
                    && tries % TRIES != 0
                    && recorder.is_none_or(Recorder::is_unsteered)
                {
                    drop(latch);
                    std::thread::yield_now();
                } else {
                    timed_out = self.block(latch, recorder, &request);
                }
            }
        })
    }

    fn latch(&self) -> Latch<'_, S> {
        loop {
            match self.try_latch() {
                Some(latch) => return latch,
                None => await_release(&self.latch),
            }
        }
    }

    #[inline(always)]
    fn try_latch(&self) -> Option<Latch<'_, S>> {
        if self.latch.swap(true, Acquire) {
            return None;
        }
        Some(Latch(self))
    }

    /// Records an operation before any other on the object can start, then wakes those that wait.
    fn commit(&self, mut latch: Latch<'_, S>, recorder: Option<&Recorder>, origin: Origin) {
        if let Some(recorder) = recorder {
            recorder.operation(origin, &self.id.0);
        }
        if latch.guarded().waiters.is_empty() || origin.op.effect == Effect::Read {
            drop(latch);
        } else {
            let waiters = std::mem::take(&mut latch.guarded().waiters);
            drop(latch);
            wake(waiters, recorder);
        }
        match recorder {
            Some(recorder) => recorder.after(origin.op),
            None => unrecorded::note(origin),
        }
    }

    /// Waits for the object to change. Returns whether the request's timer ran out.
    #[cold]
    fn block(&self, latch: Latch<'_, S>, recorder: Option<&Recorder>, request: &Request) -> bool {
        let enlist = |mut latch: Latch<'_, S>, waiter: Waiter| {
            // A wait that timed out has left its entry behind.
            if !latch
                .guarded()
                .waiters
                .iter()
                .any(|known| known.is(&waiter))
            {
                latch.guarded().waiters.push(waiter);
            }
        };
        match recorder {
            Some(recorder) if !recorder.has_ended() => {
                enlist(latch, Waiter::InRun(Arc::clone(&recorder.thread)));
                recorder.block(request, Some(&self.id.0))
            }
            _ => {
                let parker = Parker::current();
                enlist(latch, Waiter::Outsider(Arc::clone(&parker)));
                recorder.inspect(|recorder| recorder.unwind_if_aborted());
                parker.park(request.timer)
            }
        }
    }
}

impl Object<()> {
    /// Performs an operation on an atomic, which needs no latch when nothing is recorded. `step`
    /// is told whether the thread is on the slow path, where alone the run may have a controller.
    #[inline(always)]
    pub(crate) fn atomically<R>(
        &self,
        at: Caller,
        step: impl FnOnce(bool) -> (&'static Op, R),
    ) -> R {
        recorder::with(|recorder| {
            let Some(member) = recorder else {
                let (op, result) = step(false);
                unrecorded::note(Origin { op, at });
                return result;
            };
            let is_careful = member.point_or_unwind(at, &self.id.0);
            let latch = self.latch();
            let (op, result) = step(is_careful);
            self.commit(latch, recorder, Origin { op, at });
            result
        })
    }
}
