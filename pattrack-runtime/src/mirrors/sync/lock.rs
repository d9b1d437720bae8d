//! The lock that every mutex and reader-writer lock is built on.

use pattrack_core::trace::ObjectKind;

use super::undo::or_undo;
use crate::event::{Caller, Edge, Effect, Identity, LockMode, Op, Origin, Purpose, ops};
use crate::instrument::Object;
use crate::recorder::Request;
use crate::scheduler::{Claim, Timer};

ops! {
    pub(crate) LOCK = Op::new("Mutex::lock", Effect::Acquire(LockMode::Exclusive));
    pub(crate) UNLOCK = Op::new("Mutex::unlock", Effect::Release(LockMode::Exclusive));
    pub(crate) MUTEX_BUSY = Op::new("Mutex::busy", Effect::Read).purpose(Purpose::Probe);
    MUTEX_TIMEOUT = Op::new("Mutex::timeout", Effect::Read).timeout();
    MUTEX_INSPECT = Op::new("Mutex::is_poisoned", Effect::Read);
    MUTEX_AMEND = Op::new("Mutex::clear_poison", Effect::Write);
    pub(crate) MUTEX_OWN = Op::new("Mutex::get_mut", Effect::Write).edge(Edge::Own);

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
    RW_BUSY = Op::new("RwLock::busy", Effect::Write).purpose(Purpose::Probe);
    RW_TIMEOUT = Op::new("RwLock::timeout", Effect::Write).timeout();
    RW_INSPECT = Op::new("RwLock::is_poisoned", Effect::Read);
    RW_AMEND = Op::new("RwLock::clear_poison", Effect::Write);
    RW_OWN = Op::new("RwLock::get_mut", Effect::Write).edge(Edge::Own);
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

/// A reader-writer lock without its data. A waiting writer keeps new readers out.
pub(crate) struct RawRwLock(Object<Holders>);

struct Holders {
    readers: usize,
    /// The one holder that is not a plain reader.
    leader: Option<LockMode>,
    /// They include a leader that waits to upgrade.
    waiting_writers: usize,
    is_upgrading: bool,
}

impl Holders {
    /// Notes that a thread with `claim` starts or stops waiting.
    fn set_waiting(&mut self, claim: Claim, is_waiting: bool) {
        if claim == Claim::Upgrade {
            self.is_upgrading = is_waiting;
        }
        match (claim.is_for_writing(), is_waiting) {
            (true, true) => self.waiting_writers += 1,
            (true, false) => self.waiting_writers -= 1,
            (false, _) => {}
        }
    }

    fn grant(&mut self, claim: Claim) -> Option<&'static Op> {
        let no_writer = self.leader != Some(LockMode::Exclusive);
        // In parking_lot, a writer that is behind an upgradable reader keeps nobody out.
        let no_queue = match self.leader {
            Some(LockMode::Upgradable) => !self.is_upgrading,
            _ => self.waiting_writers == 0,
        };
        let (op, leader) = match claim {
            Claim::Shared | Claim::Recursive => {
                let is_open = no_writer && (no_queue || claim == Claim::Recursive);
                self.readers += usize::from(is_open);
                return is_open.then_some(&READ);
            }
            Claim::Upgradable if self.leader.is_none() && no_queue => {
                (&UPGRADABLE_READ, LockMode::Upgradable)
            }
            Claim::Upgrade if self.readers == 0 => (&UPGRADE, LockMode::Exclusive),
            Claim::Exclusive if self.leader.is_none() && self.readers == 0 => {
                (&WRITE, LockMode::Exclusive)
            }
            _ => return None,
        };
        self.leader = Some(leader);
        Some(op)
    }
}

impl RawRwLock {
    pub(crate) const fn new() -> Self {
        let holders = Holders {
            readers: 0,
            leader: None,
            waiting_writers: 0,
            is_upgrading: false,
        };
        Self(Object::new(ObjectKind::RwLock, holders))
    }

    /// Returns whether `claim` was met before `timer` ran out.
    pub(crate) fn acquire(&self, claim: Claim, at: Caller, timer: Option<Timer>) -> bool {
        // Joining the queue is an event, because it decides what later readers see.
        let take_or_queue = |holders: &mut Holders| match holders.grant(claim) {
            Some(op) => (op, true),
            None => {
                holders.set_waiting(claim, true);
                (&QUEUE, false)
            }
        };
        if claim.is_for_writing() && self.0.poll(at, take_or_queue) {
            return true;
        }
        let op = match claim {
            Claim::Shared | Claim::Recursive => &READ,
            Claim::Upgradable => &UPGRADABLE_READ,
            Claim::Upgrade => &UPGRADE,
            Claim::Exclusive => &WRITE,
        };
        let request = Request {
            claim: Some(claim),
            ..Request::new(op, at, timer)
        };
        let step = |holders: &mut Holders, timed_out| {
            let outcome = match holders.grant(claim) {
                Some(op) => (op, true),
                None if timed_out => (&RW_TIMEOUT, false),
                None => return None,
            };
            holders.set_waiting(claim, false);
            Some(outcome)
        };
        let leave = |holders: &mut Holders| (&RW_TIMEOUT, holders.set_waiting(claim, false));
        or_undo(|| self.0.wait(request, step), || self.0.apply(at, leave))
    }

    pub(crate) fn try_acquire(&self, claim: Claim, at: Caller) -> bool {
        self.0.poll(at, |holders| match holders.grant(claim) {
            Some(op) => (op, true),
            None => (&RW_BUSY, false),
        })
    }

    pub(crate) fn release(&self, mode: LockMode, at: Caller) {
        self.0.apply(at, |holders| match mode {
            LockMode::Shared => (&UNLOCK_SHARED, holders.readers -= 1),
            LockMode::Upgradable => (&UNLOCK_UPGRADABLE, holders.leader = None),
            LockMode::Exclusive => (&UNLOCK_EXCLUSIVE, holders.leader = None),
        });
    }

    /// Weakens the caller's exclusive or upgradable mode to `mode`.
    pub(crate) fn downgrade(&self, mode: LockMode, at: Caller) {
        self.0.apply(at, |holders| match mode {
            LockMode::Shared => {
                holders.readers += 1;
                (&TO_SHARED, holders.leader = None)
            }
            _ => (&TO_UPGRADABLE, holders.leader = Some(LockMode::Upgradable)),
        });
    }
}

#[cfg(feature = "parking_lot")]
ops! {
    pub(crate) MUTEX_IS_LOCKED =
        Op::new("Mutex::is_locked", Effect::Read).purpose(Purpose::Probe);
    // The first depends on readers too.
    RW_IS_LOCKED = Op::new("RwLock::is_locked", Effect::Write).purpose(Purpose::Probe);
    RW_IS_WRITTEN = Op::new("RwLock::is_locked_exclusive", Effect::Read).purpose(Purpose::Probe);
}

#[cfg(feature = "parking_lot")]
impl RawMutex {
    pub(crate) fn is_locked(&self, at: Caller) -> bool {
        self.0.poll(at, |locked| (&MUTEX_IS_LOCKED, *locked))
    }
}

#[cfg(feature = "parking_lot")]
impl RawRwLock {
    pub(crate) fn is_locked(&self, at: Caller) -> bool {
        self.0.poll(at, |holders| {
            (
                &RW_IS_LOCKED,
                holders.readers > 0 || holders.leader.is_some(),
            )
        })
    }

    pub(crate) fn is_locked_exclusive(&self, at: Caller) -> bool {
        self.0.poll(at, |holders| {
            (&RW_IS_WRITTEN, holders.leader == Some(LockMode::Exclusive))
        })
    }
}

/// The operations that do not take the lock.
macro_rules! bystanders {
    ($raw:ident: $inspect:ident, $amend:ident, $own:ident) => {
        impl $raw {
            pub(crate) fn id(&self) -> &Identity {
                self.0.id()
            }

            /// Looks at the poison flag.
            pub(crate) fn inspect(&self, at: Caller, look: impl FnOnce() -> bool) -> bool {
                self.0.poll(at, |_| (&$inspect, look()))
            }

            /// Changes the poison flag.
            pub(crate) fn amend(&self, at: Caller, change: impl FnOnce()) {
                self.0.apply(at, |_| (&$amend, change()));
            }

            /// Records access to the data by ownership, which comes after every use of the lock.
            pub(crate) fn own(&mut self, at: Caller) {
                self.0.apply(at, |_| (&$own, ()));
            }
        }
    };
}

bystanders!(RawMutex: MUTEX_INSPECT, MUTEX_AMEND, MUTEX_OWN);
bystanders!(RawRwLock: RW_INSPECT, RW_AMEND, RW_OWN);
