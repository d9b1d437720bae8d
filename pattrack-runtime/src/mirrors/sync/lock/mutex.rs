//! A mutex without its data.

use pattrack_core::trace::ObjectKind;

use super::unlocked::unlocked_operations;
use crate::event::{Caller, Edge, Effect, LockMode, Op, Origin, Purpose, ops};
use crate::instrument::Object;
use crate::recorder::Request;
use crate::scheduling::{Claim, Timer};

ops! {
    pub(crate) LOCK = Op::new("Mutex::lock", Effect::Acquire(LockMode::Exclusive));
    pub(crate) UNLOCK = Op::new("Mutex::unlock", Effect::Release(LockMode::Exclusive));
    pub(crate) MUTEX_BUSY = Op::new("Mutex::busy", Effect::Read).purpose(Purpose::Probe).edge(Edge::Relaxed);
    MUTEX_TIMEOUT = Op::new("Mutex::timeout", Effect::Read).timeout();
    MUTEX_INSPECT = Op::new("Mutex::is_poisoned", Effect::Read);
    MUTEX_AMEND = Op::new("Mutex::clear_poison", Effect::Write);
    pub(crate) MUTEX_OWN = Op::new("Mutex::get_mut", Effect::Write).edge(Edge::Own);
}

/// A mutex without its data.
pub(crate) struct RawMutex(Object<bool>);

impl RawMutex {
    pub(crate) const fn new() -> Self {
        Self(Object::new(ObjectKind::Mutex, false))
    }

    pub(crate) fn lock(&self, at: Caller) {
        let origin = Origin { op: &LOCK, at };
        if !self
            .0
            .shortcut(origin, |locked| !locked, |locked| *locked = true)
        {
            self.lock_the_long_way(at);
        }
    }

    #[inline(never)]
    fn lock_the_long_way(&self, at: Caller) {
        self.acquire(at, None);
    }

    /// Returns whether it got the lock before `timer` ran out.
    pub(crate) fn acquire(&self, at: Caller, timer: Option<Timer>) -> bool {
        let request = Request {
            claim: Some(Claim::Exclusive),
            ..Request::new(&LOCK, at, timer)
        };
        self.0.wait(request, |locked, timed_out| {
            if !*locked {
                *locked = true;
                Some((&LOCK, true))
            } else if timed_out {
                Some((&MUTEX_TIMEOUT, false))
            } else {
                None
            }
        })
    }

    pub(crate) fn try_lock(&self, at: Caller) -> bool {
        self.0
            .poll(at, |locked| match std::mem::replace(locked, true) {
                true => (&MUTEX_BUSY, false),
                false => (&LOCK, true),
            })
    }

    pub(crate) fn unlock(&self, at: Caller) {
        let origin = Origin { op: &UNLOCK, at };
        if !self.0.shortcut(origin, |_| true, |locked| *locked = false) {
            self.unlock_the_long_way(at);
        }
    }

    #[inline(never)]
    fn unlock_the_long_way(&self, at: Caller) {
        self.0.apply(at, |locked| (&UNLOCK, *locked = false));
    }
}

unlocked_operations!(RawMutex: MUTEX_INSPECT, MUTEX_AMEND, MUTEX_OWN);

#[cfg(feature = "parking_lot")]
ops! {
    pub(crate) MUTEX_IS_LOCKED =
        Op::new("Mutex::is_locked", Effect::Read).purpose(Purpose::Probe).edge(Edge::Relaxed);
}

#[cfg(feature = "parking_lot")]
impl RawMutex {
    pub(crate) fn is_locked(&self, at: Caller) -> bool {
        self.0.poll(at, |locked| (&MUTEX_IS_LOCKED, *locked))
    }
}
