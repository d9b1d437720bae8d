//! How every wrapper but an atomic reaches the log and the scheduler.

mod supervised;

use std::cell::UnsafeCell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use pattrack_core::trace::ObjectKind;

use super::id::Id;
use super::latch::{Latch, LatchGuard};
use super::waiter::{Parker, Waiter};
use crate::abort;
use crate::event::{Caller, Identity, Op, Origin};
use crate::recorder::allocator::User;
use crate::recorder::{self, Recorder, Request, Target, TargetKind, unrecorded};
use crate::supervised::mute;

/// How often a thread that is not steered tries a lock before it blocks.
const TRIES: u64 = 4;

/// A wrapper's identity and state.
///
/// Each operation is a *step*: a closure that looks at the state, changes it, and says which [`Op`]
/// that was. A step runs under a spin latch, so it must be short and must run no user code. That
/// includes dropping a user's value, which it should return instead.
///
/// Releasing the latch is an operation's last touch of the object. Whoever sees its effect, such as
/// the next holder of a lock, may free the object at once.
pub(crate) struct Object<S> {
    id: Id,
    user: User,
    latch: Latch,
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
struct Latched<'a, S> {
    cell: &'a UnsafeCell<Guarded<S>>,
    _guard: LatchGuard<'a>,
}

impl<S> Latched<'_, S> {
    #[inline(always)]
    fn guarded(&mut self) -> &mut Guarded<S> {
        // SAFETY: this thread has set the latch, and clears it only when `self` is dropped.
        unsafe { &mut *self.cell.get() }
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
            user: User::unknown(),
            latch: Latch::new(),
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
        let _muted = mute();
        look(&self.latch().guarded().state)
    }

    /// Changes the state without an event, and has the threads that wait look at it again.
    pub(crate) fn update(&self, change: impl FnOnce(&mut S)) {
        let _muted = mute();
        let mut latch = self.latch();
        change(&mut latch.guarded().state);
        let waiters = std::mem::take(&mut latch.guarded().waiters);
        drop(latch);
        recorder::with(|recorder| wake(waiters, recorder));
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
        self.perform(at, TargetKind::Other, step)
    }

    #[inline(always)]
    fn perform<R>(
        &self,
        at: Caller,
        kind: TargetKind,
        step: impl FnOnce(&mut S) -> (&'static Op, R),
    ) -> R {
        recorder::with(|recorder| {
            if let Some(supervisor) = self.supervisor(recorder) {
                return self.perform_supervised(supervisor, at, kind, step);
            }
            if self.is_allocators(recorder) {
                return step(&mut self.latch().guarded().state).1;
            }
            if let Some(recorder) = recorder {
                if kind == TargetKind::Poll {
                    recorder.unwind_if_aborted();
                }
                recorder.point(
                    at,
                    Some(Target {
                        id: &self.id.0,
                        kind,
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
        self.perform(at, TargetKind::Poll, step)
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
            if let Some(supervisor) = self.supervisor(recorder) {
                return self.wait_supervised(supervisor, &request, step);
            }
            if self.is_allocators(recorder) {
                return self.spin(&request, step);
            }
            if let Some(recorder) = recorder {
                recorder.point_or_unwind(
                    request.at,
                    Target {
                        id: &self.id.0,
                        kind: TargetKind::Other,
                    },
                );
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
                if tries == 1 && recorder.is_none() {
                    drop(latch);
                    if self.user.is_allocator(true) {
                        return self.spin(&request, step);
                    }
                } else if request.claim.is_some()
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

    fn latch(&self) -> Latched<'_, S> {
        let _guard = self.latch.lock();
        Latched {
            cell: &self.guarded,
            _guard,
        }
    }

    #[inline(always)]
    fn try_latch(&self) -> Option<Latched<'_, S>> {
        let _guard = self.latch.try_lock()?;
        Some(Latched {
            cell: &self.guarded,
            _guard,
        })
    }

    #[inline(always)]
    fn is_allocators(&self, recorder: Option<&Recorder>) -> bool {
        (self.user).is_allocator(recorder.is_some() || unrecorded::is_watched())
    }

    /// Tries `step` until it gives a result, with no record and no allocation.
    #[cold]
    fn spin<R>(
        &self,
        request: &Request,
        mut step: impl FnMut(&mut S, bool) -> Option<(&'static Op, R)>,
    ) -> R {
        let mut timed_out = false;
        loop {
            if let Some((_, result)) = step(&mut self.latch().guarded().state, timed_out) {
                return result;
            }
            std::thread::yield_now();
            timed_out = request
                .timer
                .is_some_and(|timer| timer.remaining().is_zero());
        }
    }

    /// Records an operation before any other on the object can start, then wakes those that wait.
    fn commit(&self, mut latch: Latched<'_, S>, recorder: Option<&Recorder>, origin: Origin) {
        if let Some(recorder) = recorder {
            recorder.operation(origin, &self.id.0);
        }
        if latch.guarded().waiters.is_empty() || !origin.op.wakes() {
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
    fn block(&self, latch: Latched<'_, S>, recorder: Option<&Recorder>, request: &Request) -> bool {
        let enlist = |mut latch: Latched<'_, S>, waiter: Waiter| {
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
        // The other threads of a run that has failed are not worth the rest of the tests.
        if !recorder.is_some_and(Recorder::is_aborted) {
            abort::note_wait(self.id.0.serial());
        }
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
