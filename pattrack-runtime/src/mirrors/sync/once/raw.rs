//! The one-time initialisation that every `Once`, cell and lazy value is built on.

use std::panic::Location;

use pattrack_core::trace::ObjectKind;

use crate::event::{Caller, Edge, Effect, Identity, LockMode, Op, Purpose, ops};
use crate::instrument::Object;
use crate::mirrors::sync::poison::Poison;
use crate::recorder::Request;
use crate::scheduling::Claim;

// An initialiser holds the object as it would a lock, so one that waits for itself is a lock cycle.
ops! {
    INIT = Op::new("Once::init", Effect::Acquire(LockMode::Exclusive)).purpose(Purpose::Fill);
    COMPLETE = Op::new("Once::complete", Effect::Release(LockMode::Exclusive));
    FAIL = Op::new("Once::fail", Effect::Release(LockMode::Exclusive));
    GET = Op::new("Once::get", Effect::Read).edge(Edge::Acquire);
    WAIT = Op::new("Once::wait", Effect::Read).purpose(Purpose::AwaitValue).edge(Edge::Acquire);
    OWN = Op::new("Once::get_mut", Effect::Write).edge(Edge::Own);
}

/// How far initialisation has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    New,
    /// Never stored, because the same object may be poisoned in one run and new in another.
    Poisoned,
    Running,
    Done,
}

/// What to do on finding that an earlier initialiser failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnPoison {
    Panic,
    Ignore,
}

/// A `Once` without a value.
pub(crate) struct RawOnce {
    object: Object<Stage>,
    poison: Poison,
}

/// The right to initialise. Dropping it without [`complete`](Self::complete) is a failure.
pub(crate) struct Initialiser<'a> {
    once: &'a RawOnce,
    at: Caller,
    pub(crate) follows_failure: bool,
}

#[track_caller]
fn refuse_poison(stage: Stage, on_poison: OnPoison) {
    if (stage, on_poison) == (Stage::Poisoned, OnPoison::Panic) {
        panic!("Once instance has previously been poisoned");
    }
}

/// The claim tells the scheduler that the initialiser may belong to another test.
fn request(op: &'static Op, at: Caller) -> Request {
    Request {
        claim: Some(Claim::Exclusive),
        ..Request::new(op, at, None)
    }
}

impl RawOnce {
    pub(crate) const fn new(stage: Stage) -> Self {
        Self {
            object: Object::new(ObjectKind::Once, stage),
            poison: Poison::new(),
        }
    }

    pub(crate) fn id(&self) -> &Identity {
        self.object.id()
    }

    fn seen(&self, stored: Stage) -> Stage {
        match stored {
            Stage::New if self.poison.get() => Stage::Poisoned,
            stage => stage,
        }
    }

    #[track_caller]
    pub(crate) fn stage(&self) -> Stage {
        (self.object).poll(Location::caller(), |stage| (&GET, self.seen(*stage)))
    }

    /// Waits for any running initialiser, and makes the caller the next unless that completed.
    #[track_caller]
    pub(crate) fn begin(&self, on_poison: OnPoison) -> Option<Initialiser<'_>> {
        let at = Location::caller();
        let step = |stage: &mut Stage, _| match (self.seen(*stage), on_poison) {
            (Stage::Running, _) => None,
            (seen @ Stage::Done, _) | (seen @ Stage::Poisoned, OnPoison::Panic) => {
                Some((&GET, seen))
            }
            (seen, _) => {
                *stage = Stage::Running;
                Some((&INIT, seen))
            }
        };
        let seen = self.object.wait(request(&INIT, at), step);
        refuse_poison(seen, on_poison);
        (seen != Stage::Done).then(|| Initialiser {
            once: self,
            at,
            follows_failure: seen == Stage::Poisoned,
        })
    }

    /// Calls `f` unless a call has completed, and tells it whether one has failed.
    #[track_caller]
    pub(crate) fn call(&self, on_poison: OnPoison, f: impl FnOnce(bool)) {
        if let Some(initialiser) = self.begin(on_poison) {
            f(initialiser.follows_failure);
            initialiser.complete();
        }
    }

    /// Waits until some initialiser has completed.
    #[track_caller]
    pub(crate) fn wait(&self, on_poison: OnPoison) {
        let step = |stage: &mut Stage, _| match (self.seen(*stage), on_poison) {
            (seen @ Stage::Done, _) | (seen @ Stage::Poisoned, OnPoison::Panic) => {
                Some((&WAIT, seen))
            }
            _ => None,
        };
        let mut request = request(&WAIT, Location::caller());
        // With no initialiser there is no holder, which would look like one from another test.
        if self.object.peek(|stage| *stage != Stage::Running) {
            request.claim = None;
        }
        refuse_poison(self.object.wait(request, step), on_poison);
    }

    /// Records access by ownership, which comes after every other use, and leaves it at `stage`.
    #[track_caller]
    pub(crate) fn own(&mut self, stage: Option<Stage>) {
        (self.object).apply(Location::caller(), |now| {
            (&OWN, *now = stage.unwrap_or(*now))
        });
    }
}

impl Initialiser<'_> {
    pub(crate) fn complete(self) {
        (self.once.object).apply(self.at, |stage| (&COMPLETE, *stage = Stage::Done));
        std::mem::forget(self);
    }
}

impl Drop for Initialiser<'_> {
    fn drop(&mut self) {
        self.once.poison.set();
        (self.once.object).apply(self.at, |stage| (&FAIL, *stage = Stage::New));
    }
}
