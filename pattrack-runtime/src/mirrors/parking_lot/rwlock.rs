//! The modes of a reader-writer lock, and the moves between them.

use std::ops::Deref;
use std::panic::Location;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::acquire::acquisitions;
use super::aliases::RwLock;
use super::guard::{Exclusive, Guard, Mode, Pointer, Shared, Upgradable};
use super::raw::{Raw, Waiting};
use crate::event::LockMode;
use crate::mirrors::sync::undo::finally;
use crate::scheduling::Claim;

// SAFETY: the lock gives the data to one writer, or shares it among readers.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

// SAFETY: a shared guard gives out `&T`, and an `Arc` by which another thread may drop the data.
unsafe impl<T: ?Sized + Send + Sync, M: Mode> Sync for Guard<Arc<RwLock<T>>, M> {}

impl<T: ?Sized> RwLock<T> {
    acquisitions! { Shared, Claim::Shared;
        &Self: read try_read try_read_for try_read_until;
        Arc: read_arc try_read_arc try_read_arc_for try_read_arc_until;
        unsafe: force_unlock_read force_unlock_read_fair;
        unchecked: make_read_guard_unchecked make_arc_read_guard_unchecked;
    }

    acquisitions! { Shared, Claim::Recursive;
        &Self: read_recursive try_read_recursive try_read_recursive_for try_read_recursive_until;
        Arc: read_arc_recursive try_read_recursive_arc
            try_read_arc_recursive_for try_read_arc_recursive_until;
    }

    acquisitions! { Upgradable, Claim::Upgradable;
        &Self: upgradable_read try_upgradable_read
            try_upgradable_read_for try_upgradable_read_until;
        Arc: upgradable_read_arc try_upgradable_read_arc
            try_upgradable_read_arc_for try_upgradable_read_arc_until;
        unchecked: make_upgradable_guard_unchecked make_upgradable_arc_guard_unchecked;
    }

    acquisitions! { Exclusive, Claim::Exclusive;
        &Self: write try_write try_write_for try_write_until;
        Arc: write_arc try_write_arc try_write_arc_for try_write_arc_until;
        unsafe: force_unlock_write force_unlock_write_fair;
        unchecked: make_write_guard_unchecked make_arc_write_guard_unchecked;
    }

    /// Whether a writer holds it, or waits for its readers to leave.
    #[track_caller]
    pub fn is_locked_exclusive(&self) -> bool {
        self.raw.0.is_locked_exclusive(Location::caller())
    }
}

/// Weakens `guard` to the mode `N`.
#[track_caller]
fn weaken<P, T: ?Sized, N: Mode>(guard: Guard<P, impl Mode>) -> Guard<P, N>
where
    P: Pointer + Deref<Target = RwLock<T>>,
{
    let lock = Guard::dismiss(guard);
    lock.raw.0.downgrade(N::MODE, Location::caller());
    // SAFETY: the hold that the old guard stood for now has this mode.
    unsafe { Guard::assume(lock) }
}

impl<P: Pointer + Deref<Target = RwLock<T>>, T: ?Sized> Guard<P, Exclusive> {
    /// Becomes a reader, with no moment in which a writer could get in.
    #[track_caller]
    pub fn downgrade(s: Self) -> Guard<P, Shared> {
        weaken(s)
    }

    /// Becomes an upgradable reader in the same way.
    #[track_caller]
    pub fn downgrade_to_upgradable(s: Self) -> Guard<P, Upgradable> {
        weaken(s)
    }
}

impl<P: Pointer + Deref<Target = RwLock<T>>, T: ?Sized> Guard<P, Upgradable> {
    /// Gives up the right to upgrade.
    #[track_caller]
    pub fn downgrade(s: Self) -> Guard<P, Shared> {
        weaken(s)
    }

    /// Waits for the other readers to leave, and becomes the writer.
    #[track_caller]
    pub fn upgrade(s: Self) -> Guard<P, Exclusive> {
        Self::strengthen(s, Waiting::FOR_EVER).unwrap_or_else(|_| unreachable!("it has no timer"))
    }

    /// Upgrades if that needs no wait.
    #[track_caller]
    pub fn try_upgrade(s: Self) -> Result<Guard<P, Exclusive>, Self> {
        Self::strengthen(s, Waiting::NoWait)
    }

    /// Upgrades, waiting for at most `timeout`.
    #[track_caller]
    pub fn try_upgrade_for(s: Self, timeout: Duration) -> Result<Guard<P, Exclusive>, Self> {
        Self::strengthen(s, Waiting::during(timeout))
    }

    /// Upgrades, waiting until `timeout` at the latest.
    #[track_caller]
    pub fn try_upgrade_until(s: Self, timeout: Instant) -> Result<Guard<P, Exclusive>, Self> {
        Self::strengthen(s, Waiting::until(timeout))
    }

    /// Upgrades while `f` runs.
    #[track_caller]
    pub fn with_upgraded<Ret, F: FnOnce(&mut T) -> Ret>(&mut self, f: F) -> Ret {
        Self::as_writer(self, Waiting::FOR_EVER, f).expect("it has no timer")
    }

    /// The same, if that needs no wait.
    #[track_caller]
    pub fn try_with_upgraded<Ret, F: FnOnce(&mut T) -> Ret>(&mut self, f: F) -> Option<Ret> {
        Self::as_writer(self, Waiting::NoWait, f)
    }

    /// The same, waiting for at most `timeout`.
    #[track_caller]
    pub fn try_with_upgraded_for<Ret, F: FnOnce(&mut T) -> Ret>(
        &mut self,
        timeout: Duration,
        f: F,
    ) -> Option<Ret> {
        Self::as_writer(self, Waiting::during(timeout), f)
    }

    /// The same, waiting until `timeout` at the latest.
    #[track_caller]
    pub fn try_with_upgraded_until<Ret, F: FnOnce(&mut T) -> Ret>(
        &mut self,
        timeout: Instant,
        f: F,
    ) -> Option<Ret> {
        Self::as_writer(self, Waiting::until(timeout), f)
    }

    #[track_caller]
    fn strengthen(s: Self, waiting: Waiting) -> Result<Guard<P, Exclusive>, Self> {
        if !s.lock.raw.take(Claim::Upgrade, Location::caller(), waiting) {
            return Err(s);
        }
        // SAFETY: the hold that the old guard stood for is now exclusive.
        Ok(unsafe { Guard::assume(Self::dismiss(s)) })
    }

    #[track_caller]
    fn as_writer<Ret>(
        s: &mut Self,
        waiting: Waiting,
        f: impl FnOnce(&mut T) -> Ret,
    ) -> Option<Ret> {
        let (lock, at) = (&*s.lock, Location::caller());
        lock.raw.take(Claim::Upgrade, at, waiting).then(|| {
            // SAFETY: the lock is held alone until `f` is over, and the guard is borrowed mutably.
            let data = unsafe { &mut *lock.data_ptr() };
            finally(
                || f(data),
                || lock.raw.0.downgrade(LockMode::Upgradable, at),
            )
        })
    }
}
