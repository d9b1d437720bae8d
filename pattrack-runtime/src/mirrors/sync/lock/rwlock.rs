//! A reader-writer lock without its data.

use std::cell::RefCell;

use pattrack_core::trace::ObjectKind;

use super::holders::{Attempt, Holders, Policy};
use super::unlocked::unlocked_operations;
use crate::event::{Caller, Edge, Effect, LockMode, Op, Purpose, ops};
use crate::instrument::Object;
use crate::mirrors::sync::undo::or_undo;
use crate::recorder::Request;
use crate::scheduling::{Claim, Timer};

ops! {
    READ = Op::new("RwLock::read", Effect::Acquire(LockMode::Shared));
    UPGRADABLE_READ = Op::new("RwLock::upgradable_read", Effect::Acquire(LockMode::Upgradable));
    WRITE = Op::new("RwLock::write", Effect::Acquire(LockMode::Exclusive));
    UPGRADE = Op::new("RwLock::upgrade", Effect::Convert(LockMode::Exclusive));
    TO_SHARED = Op::new("RwLock::downgrade", Effect::Convert(LockMode::Shared));
    TO_UPGRADABLE = Op::new("RwLock::downgrade", Effect::Convert(LockMode::Upgradable));
    UNLOCK_SHARED = Op::new("RwLock::unlock", Effect::Release(LockMode::Shared));
    UNLOCK_UPGRADABLE = Op::new("RwLock::unlock", Effect::Release(LockMode::Upgradable));
    UNLOCK_EXCLUSIVE = Op::new("RwLock::unlock", Effect::Release(LockMode::Exclusive));
    // These three depend on readers too, and so are writes.
    QUEUE = Op::new("RwLock::queue", Effect::Write);
    RW_BUSY = Op::new("RwLock::busy", Effect::Write).purpose(Purpose::Probe).edge(Edge::Relaxed);
    RW_TIMEOUT = Op::new("RwLock::timeout", Effect::Write).timeout();
    RW_INSPECT = Op::new("RwLock::is_poisoned", Effect::Read);
    RW_AMEND = Op::new("RwLock::clear_poison", Effect::Write);
    RW_OWN = Op::new("RwLock::get_mut", Effect::Write).edge(Edge::Own);
}

pub(crate) struct RawRwLock(Object<Holders>);

/// The operation that meets `claim`.
fn acquisition(claim: Claim) -> &'static Op {
    match claim {
        Claim::Shared | Claim::Recursive => &READ,
        Claim::Upgradable => &UPGRADABLE_READ,
        Claim::Upgrade => &UPGRADE,
        Claim::Exclusive => &WRITE,
    }
}

impl RawRwLock {
    pub(crate) const fn new(policy: Policy) -> Self {
        Self(Object::new(ObjectKind::RwLock, Holders::new(policy)))
    }

    /// Returns whether `claim` was met before `timer` ran out.
    pub(crate) fn acquire(&self, claim: Claim, at: Caller, timer: Option<Timer>) -> bool {
        let (op, attempt) = (acquisition(claim), RefCell::new(Attempt::new(claim)));
        // Joining the queue is an event, because it decides what later readers see.
        let take_or_queue = |holders: &mut Holders| {
            let attempt = &mut *attempt.borrow_mut();
            if holders.grant(attempt) {
                return (op, true);
            }
            holders.enqueue(attempt);
            (&QUEUE, false)
        };
        if claim.is_for_writing() && self.0.poll(at, take_or_queue) {
            return true;
        }
        let request = Request {
            claim: Some(claim),
            ..Request::new(op, at, timer)
        };
        let step = |holders: &mut Holders, timed_out| {
            let attempt = &mut *attempt.borrow_mut();
            let outcome = match holders.grant(attempt) {
                true => (op, true),
                false if timed_out => (&RW_TIMEOUT, false),
                false => return None,
            };
            holders.dequeue(attempt);
            Some(outcome)
        };
        let leave = |holders: &mut Holders| (&RW_TIMEOUT, holders.dequeue(&attempt.borrow()));
        or_undo(|| self.0.wait(request, step), || self.0.apply(at, leave))
    }

    pub(crate) fn try_acquire(&self, claim: Claim, at: Caller) -> bool {
        self.0.poll(at, |holders| {
            match holders.grant(&mut Attempt::new(claim)) {
                true => (acquisition(claim), true),
                false => (&RW_BUSY, false),
            }
        })
    }

    pub(crate) fn release(&self, mode: LockMode, at: Caller) {
        let op = match mode {
            LockMode::Shared => &UNLOCK_SHARED,
            LockMode::Upgradable => &UNLOCK_UPGRADABLE,
            LockMode::Exclusive => &UNLOCK_EXCLUSIVE,
        };
        self.0.apply(at, |holders| (op, holders.release(mode)));
    }

    /// Weakens the caller's exclusive or upgradable hold to `mode`.
    pub(crate) fn downgrade(&self, mode: LockMode, at: Caller) {
        let op = match mode {
            LockMode::Shared => &TO_SHARED,
            _ => &TO_UPGRADABLE,
        };
        self.0.apply(at, |holders| (op, holders.downgrade(mode)));
    }
}

unlocked_operations!(RawRwLock: RW_INSPECT, RW_AMEND, RW_OWN);

#[cfg(feature = "parking_lot")]
ops! {
    // The first depends on readers too.
    IS_LOCKED =
        Op::new("RwLock::is_locked", Effect::Write).purpose(Purpose::Probe).edge(Edge::Relaxed);
    IS_LOCKED_EXCLUSIVE = Op::new("RwLock::is_locked_exclusive", Effect::Read)
        .purpose(Purpose::Probe)
        .edge(Edge::Relaxed);
}

#[cfg(feature = "parking_lot")]
impl RawRwLock {
    pub(crate) fn is_locked(&self, at: Caller) -> bool {
        self.0.poll(at, |holders| (&IS_LOCKED, holders.is_locked()))
    }

    pub(crate) fn is_locked_exclusive(&self, at: Caller) -> bool {
        self.0.poll(at, |holders| {
            (&IS_LOCKED_EXCLUSIVE, holders.is_locked_exclusive())
        })
    }
}
