//! The mirror of std's `RwLock`, and its guards.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::panic::Location;
use std::ptr::NonNull;
use std::sync::{LockResult, TryLockError, TryLockResult};

use super::guard::{Locked, guard_traits, lock_traits};
use super::lock::{Policy, RawRwLock};
use super::poison::{Entry, Poison};
use crate::event::{Caller, LockMode};
use crate::scheduling::Claim;

/// [`std::sync::RwLock`], recorded. Readers commute with readers, and with nothing else.
///
/// A waiting writer keeps new readers out, as std's does on Linux.
pub struct RwLock<T: ?Sized> {
    raw: RawRwLock,
    poison: Poison,
    data: UnsafeCell<T>,
}

// SAFETY: the lock gives the data to one writer, or shares it among readers.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

/// Holds an [`RwLock`] for reading until it is dropped.
#[must_use = "if unused the RwLock will immediately unlock"]
#[clippy::has_significant_drop]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a> {
    /// Not a reference to the lock, so that the guard is covariant in `T`, as std's is.
    data: NonNull<T>,
    raw: &'a RawRwLock,
    at: Caller,
}

/// Holds an [`RwLock`] for writing until it is dropped.
#[must_use = "if unused the RwLock will immediately unlock"]
#[clippy::has_significant_drop]
pub struct RwLockWriteGuard<'a, T: ?Sized + 'a> {
    lock: &'a RwLock<T>,
    entry: Entry,
    at: Caller,
    not_send: PhantomData<std::sync::MutexGuard<'a, ()>>,
}

lock_traits!(RwLock, RawRwLock::new(Policy::Std), try_read);
guard_traits!(RwLockReadGuard);
guard_traits!(RwLockWriteGuard, DerefMut);

impl<T: ?Sized> RwLock<T> {
    const LOCKED: Locked = Locked { quoted: false };

    /// Waits for shared access.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let at = Location::caller();
        self.raw.acquire(Claim::Shared, at, None);
        self.poison.check(self.read_guard(at))
    }

    /// Takes shared access if that needs no wait.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let at = Location::caller();
        if self.raw.try_acquire(Claim::Shared, at) {
            Ok(self.poison.check(self.read_guard(at))?)
        } else {
            Err(TryLockError::WouldBlock)
        }
    }

    /// Waits for exclusive access.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let at = Location::caller();
        self.raw.acquire(Claim::Exclusive, at, None);
        self.write_guard(at)
    }

    /// Takes exclusive access if that needs no wait.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let at = Location::caller();
        if self.raw.try_acquire(Claim::Exclusive, at) {
            Ok(self.write_guard(at)?)
        } else {
            Err(TryLockError::WouldBlock)
        }
    }

    fn read_guard(&self, at: Caller) -> RwLockReadGuard<'_, T> {
        RwLockReadGuard {
            // SAFETY: it comes from a reference.
            data: unsafe { NonNull::new_unchecked(self.data.get()) },
            raw: &self.raw,
            at,
        }
    }

    fn write_guard(&self, at: Caller) -> LockResult<RwLockWriteGuard<'_, T>> {
        self.poison.check(RwLockWriteGuard {
            lock: self,
            entry: Entry::now(),
            at,
            not_send: PhantomData,
        })
    }
}

impl<T: ?Sized> RwLockReadGuard<'_, T> {
    fn data(&self) -> *mut T {
        self.data.as_ptr()
    }
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    fn data(&self) -> *mut T {
        self.lock.data.get()
    }

    /// Turns exclusive access into shared access, with no moment in which a writer could get in.
    #[track_caller]
    pub fn downgrade(guard: Self) -> RwLockReadGuard<'a, T> {
        let (lock, at) = (ManuallyDrop::new(guard).lock, Location::caller());
        lock.raw.downgrade(LockMode::Shared, at);
        lock.read_guard(at)
    }
}

impl<T: ?Sized> Drop for RwLockReadGuard<'_, T> {
    fn drop(&mut self) {
        self.raw.release(LockMode::Shared, self.at);
    }
}

impl<T: ?Sized> Drop for RwLockWriteGuard<'_, T> {
    fn drop(&mut self) {
        self.lock.poison.leave(self.entry);
        self.lock.raw.release(LockMode::Exclusive, self.at);
    }
}
