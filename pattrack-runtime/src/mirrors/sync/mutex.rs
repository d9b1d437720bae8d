//! The mirror of std's `Mutex`, and its guard.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::panic::Location;
use std::sync::{LockResult, TryLockError, TryLockResult};

use super::guard::{Locked, guard_traits, lock_traits};
use super::lock::RawMutex;
use super::poison::{Entry, Poison};
use crate::event::Caller;

/// [`std::sync::Mutex`], recorded. Its critical sections keep their order.
pub struct Mutex<T: ?Sized> {
    raw: RawMutex,
    poison: Poison,
    data: UnsafeCell<T>,
}

// SAFETY: the lock gives the data to one thread at a time.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

/// Holds a [`Mutex`] until it is dropped.
#[must_use = "if unused the Mutex will immediately unlock"]
#[clippy::has_significant_drop]
pub struct MutexGuard<'a, T: ?Sized + 'a> {
    lock: &'a Mutex<T>,
    entry: Entry,
    /// Where it was locked. A drop has no location of its own.
    at: Caller,
    not_send: PhantomData<std::sync::MutexGuard<'a, ()>>,
}

lock_traits!(Mutex, RawMutex, try_lock);
guard_traits!(MutexGuard, DerefMut);

impl<T: ?Sized> Mutex<T> {
    const LOCKED: Locked = Locked { quoted: true };

    /// Waits for the lock.
    #[track_caller]
    #[inline]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let at = Location::caller();
        self.raw.lock(at);
        self.guard(at)
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let at = Location::caller();
        if self.raw.try_lock(at) {
            Ok(self.guard(at)?)
        } else {
            Err(TryLockError::WouldBlock)
        }
    }

    #[inline(always)]
    fn guard(&self, at: Caller) -> LockResult<MutexGuard<'_, T>> {
        self.poison.check(MutexGuard {
            lock: self,
            entry: Entry::now(),
            at,
            not_send: PhantomData,
        })
    }
}

impl<'a, T: ?Sized> MutexGuard<'a, T> {
    #[inline(always)]
    fn data(&self) -> *mut T {
        self.lock.data.get()
    }

    /// Unlocks at `at`, and gives the mutex back to lock again.
    pub(super) fn unlock(mut guard: Self, at: Caller) -> &'a Mutex<T> {
        guard.at = at;
        guard.lock
    }
}

impl<T: ?Sized> Drop for MutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.poison.leave(self.entry);
        self.lock.raw.unlock(self.at);
    }
}
