//! Locks without their data, behind one interface.

use std::time::{Duration, Instant};

use crate::event::{Caller, Identity, LockMode};
use crate::mirrors::sync::lock;
use crate::mirrors::sync::undo::or_undo;
use crate::scheduling::{Claim, Timer};

/// How long an acquisition waits.
#[derive(Clone, Copy)]
pub(super) enum Waiting {
    NoWait,
    /// Until the timer fires, or for ever.
    Wait(Option<Timer>),
}

impl Waiting {
    pub(super) const FOR_EVER: Self = Self::Wait(None);

    pub(super) fn during(length: Duration) -> Self {
        Self::Wait(Timer::after(length))
    }

    pub(super) fn until(end: Instant) -> Self {
        Self::Wait(timer_until(end))
    }
}

pub(super) fn timer_until(end: Instant) -> Option<Timer> {
    Timer::after(end.saturating_duration_since(Instant::now()))
}

/// A lock of any kind. A mutex ignores claims and modes.
pub(super) trait Raw: Sized {
    const NEW: Self;
    /// What `Debug` calls it.
    const NAME: &str;

    fn id(&self) -> &Identity;
    /// Returns whether `claim` was met in time.
    fn take(&self, claim: Claim, at: Caller, waiting: Waiting) -> bool;
    fn give(&self, mode: LockMode, at: Caller);
    fn is_held(&self, at: Caller) -> bool;
    /// Records access to the data by ownership.
    fn own(&mut self, at: Caller);

    /// Waits for the lock, and has it even if an aborted run unwinds the call. This is for a caller
    /// whose guard lives on, and would otherwise give out the data and unlock for another thread.
    fn relock(&self, claim: Claim, at: Caller) {
        // A thread that is unwinding already is left to wait.
        let take = || _ = self.take(claim, at, Waiting::FOR_EVER);
        or_undo(take, take);
    }
}

/// parking_lot's `RawMutex`, recorded.
pub struct RawMutex(lock::RawMutex);

impl Raw for RawMutex {
    const NEW: Self = Self(lock::RawMutex::new());
    const NAME: &str = "Mutex";

    fn id(&self) -> &Identity {
        self.0.id()
    }

    fn take(&self, _: Claim, at: Caller, waiting: Waiting) -> bool {
        match waiting {
            Waiting::NoWait => self.0.try_lock(at),
            Waiting::Wait(timer) => self.0.acquire(at, timer),
        }
    }

    fn give(&self, _: LockMode, at: Caller) {
        self.0.unlock(at);
    }

    fn is_held(&self, at: Caller) -> bool {
        self.0.is_locked(at)
    }

    fn own(&mut self, at: Caller) {
        self.0.own(at);
    }
}

/// parking_lot's `RawRwLock`, recorded.
pub struct RawRwLock(pub(super) lock::RawRwLock);

impl Raw for RawRwLock {
    const NEW: Self = Self(lock::RawRwLock::new(lock::Policy::ParkingLot));
    const NAME: &str = "RwLock";

    fn id(&self) -> &Identity {
        self.0.id()
    }

    fn take(&self, claim: Claim, at: Caller, waiting: Waiting) -> bool {
        match waiting {
            Waiting::NoWait => self.0.try_acquire(claim, at),
            Waiting::Wait(timer) => self.0.acquire(claim, at, timer),
        }
    }

    fn give(&self, mode: LockMode, at: Caller) {
        self.0.release(mode, at);
    }

    fn is_held(&self, at: Caller) -> bool {
        self.0.is_locked(at)
    }

    fn own(&mut self, at: Caller) {
        self.0.own(at);
    }
}
