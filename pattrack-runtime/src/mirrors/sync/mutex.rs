//! The mirror of std's `Mutex`, and its guard.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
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

lock_traits!(Mutex, RawMutex::new(), try_lock);
guard_traits!(MutexGuard, DerefMut);

impl<T: ?Sized> Mutex<T> {
    const LOCKED: Locked = Locked { quoted: true };

    /// Waits for the lock.
    #[track_caller]
    #[inline]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let at = Location::caller();
        self.raw.lock(at);
        self.guard(Entry::now(), at)
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let at = Location::caller();
        if self.raw.try_lock(at) {
            Ok(self.guard(Entry::now(), at)?)
        } else {
            Err(TryLockError::WouldBlock)
        }
    }

    #[inline(always)]
    fn guard(&self, entry: Entry, at: Caller) -> LockResult<MutexGuard<'_, T>> {
        self.poison.check(MutexGuard {
            lock: self,
            entry,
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

    /// Calls `wait`, which must call its argument to unlock, and then locks again. Std keeps one guard
    /// throughout, so this poisons nothing, and the new guard does whenever the old one would have.
    pub(super) fn unlock_during<R>(
        guard: Self,
        at: Caller,
        wait: impl FnOnce(&dyn Fn()) -> R,
    ) -> (LockResult<Self>, R) {
        let Self { lock, entry, .. } = *ManuallyDrop::new(guard);
        let result = wait(&|| lock.raw.unlock(at));
        lock.raw.lock(at);
        (lock.guard(entry, at), result)
    }
}

impl<T: ?Sized> Drop for MutexGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.poison.leave(self.entry);
        self.lock.raw.unlock(self.at);
    }
}
