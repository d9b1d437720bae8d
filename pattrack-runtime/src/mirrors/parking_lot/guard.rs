//! The guard of every lock, in every mode.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::panic::Location;
use std::sync::Arc;

use super::lock::Lock;
use super::raw::{Raw, Waiting};
use crate::event::{Caller, LockMode};
use crate::mirrors::sync::undo::finally;
use crate::mirrors::thread::pause::make_way;
use crate::scheduling::Claim;

/// How a guard holds its lock.
pub(super) trait Mode {
    const CLAIM: Claim;
    const MODE: LockMode;
}

macro_rules! modes {
    ($($(#[$doc:meta])* $mode:ident,)*) => {$(
        $(#[$doc])*
        pub enum $mode {}

        impl Mode for $mode {
            const CLAIM: Claim = Claim::$mode;
            const MODE: LockMode = LockMode::$mode;
        }
    )*};
}

modes! {
    /// A guard that gives out `&T`.
    Shared,
    /// A guard that gives out `&T`, and can become exclusive.
    Upgradable,
    /// A guard that gives out `&mut T`.
    Exclusive,
}

/// How a guard reaches its lock.
pub(super) trait Pointer {
    fn raw(&self) -> &impl Raw;
}

impl<R: Raw, T: ?Sized> Pointer for &Lock<R, T> {
    fn raw(&self) -> &impl Raw {
        &self.raw
    }
}

impl<R: Raw, T: ?Sized> Pointer for Arc<Lock<R, T>> {
    fn raw(&self) -> &impl Raw {
        &self.raw
    }
}

/// Holds the lock behind `P` in mode `M` until it is dropped. Each unmapped guard is an alias of it.
#[must_use = "if unused the lock will immediately unlock"]
#[clippy::has_significant_drop]
pub struct Guard<P: Pointer, M: Mode> {
    pub(super) lock: P,
    /// Where it was locked. A drop has no location of its own.
    pub(super) at: Caller,
    not_send: PhantomData<*const M>,
}

// SAFETY: a shared guard gives out only `&T`. One that has an `Arc` gives that out too, and each
// kind of lock has its own bounds for it.
unsafe impl<R: Raw, T: ?Sized + Sync, M: Mode> Sync for Guard<&Lock<R, T>, M> {}

impl<P: Pointer, M: Mode> Guard<P, M> {
    #[track_caller]
    pub(super) fn take(lock: P, claim: Claim, waiting: Waiting) -> Option<Self> {
        if !lock.raw().take(claim, Location::caller(), waiting) {
            return None;
        }
        // SAFETY: it has just been taken, and every caller's claim is for the mode `M`.
        Some(unsafe { Self::assume(lock) })
    }

    /// # Safety
    ///
    /// The caller must hold the lock in the mode `M`, with no guard for that hold.
    #[track_caller]
    pub(super) unsafe fn assume(lock: P) -> Self {
        Self {
            lock,
            at: Location::caller(),
            not_send: PhantomData,
        }
    }

    /// Ends the guard, and leaves the lock held.
    pub(super) fn dismiss(s: Self) -> P {
        // SAFETY: the guard is never dropped, so this is the only copy.
        unsafe { std::ptr::read(&ManuallyDrop::new(s).lock) }
    }

    /// Unlocks, and lets a waiter go first.
    pub fn unlock_fair(s: Self) {
        let at = s.at;
        drop(s);
        make_way(at);
    }

    /// Unlocks while `f` runs.
    #[track_caller]
    pub fn unlocked<F: FnOnce() -> U, U>(s: &mut Self, f: F) -> U {
        let (raw, at) = (s.lock.raw(), Location::caller());
        raw.give(M::MODE, at);
        finally(f, || raw.relock(M::CLAIM, at))
    }

    /// The same, and lets a waiter go first.
    #[track_caller]
    pub fn unlocked_fair<F: FnOnce() -> U, U>(s: &mut Self, f: F) -> U {
        let at = Location::caller();
        Self::unlocked(s, || {
            make_way(at);
            f()
        })
    }

    /// Lets a waiter have the lock, and takes it back.
    #[track_caller]
    pub fn bump(s: &mut Self) {
        Self::unlocked_fair(s, || ());
    }
}

impl<P: Pointer, M: Mode> Drop for Guard<P, M> {
    fn drop(&mut self) {
        self.lock.raw().give(M::MODE, self.at);
    }
}

macro_rules! accessors {
    ($($name:ident)*) => {
        impl<'a, R: Raw, T: ?Sized, M: Mode> Guard<&'a Lock<R, T>, M> {$(
            /// The lock that it holds.
            pub fn $name(s: &Self) -> &'a Lock<R, T> {
                s.lock
            }
        )*}

        impl<R: Raw, T: ?Sized, M: Mode> Guard<Arc<Lock<R, T>>, M> {$(
            /// The lock that it holds.
            pub fn $name(s: &Self) -> &Arc<Lock<R, T>> {
                &s.lock
            }
        )*}
    };
}

accessors!(mutex remutex rwlock);

impl<R: Raw, T: ?Sized, M: Mode> Guard<Arc<Lock<R, T>>, M> {
    /// Unlocks, and returns the lock.
    pub fn into_arc(s: Self) -> Arc<Lock<R, T>> {
        Arc::clone(&s.lock)
    }

    /// The same, and lets a waiter go first.
    pub fn into_arc_fair(s: Self) -> Arc<Lock<R, T>> {
        let at = s.at;
        let lock = Self::into_arc(s);
        make_way(at);
        lock
    }
}

impl<'a, R: Raw, T: ?Sized> Guard<&'a Lock<R, T>, Exclusive> {
    /// The data, under a lock that is never released.
    pub fn leak(s: Self) -> &'a mut T {
        // SAFETY: the lock stays held alone, and nothing else stands for that hold.
        unsafe { &mut *Self::dismiss(s).data_ptr() }
    }
}

impl<P: Pointer + Deref<Target = Lock<R, T>>, M: Mode, R: Raw, T: ?Sized> Deref for Guard<P, M> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the guard holds the lock, so no other thread writes.
        unsafe { &*self.lock.data_ptr() }
    }
}

impl<P: Pointer + Deref<Target = Lock<R, T>>, R: Raw, T: ?Sized> DerefMut for Guard<P, Exclusive> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the guard holds the lock alone.
        unsafe { &mut *self.lock.data_ptr() }
    }
}

/// Has a guard format as its data does: `[generics] Type`.
macro_rules! format_as_data {
    ([$($generics:tt)*] $guard:ty) => {
        impl<$($generics)*, T: ?Sized + fmt::Debug> fmt::Debug for $guard {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<$($generics)*, T: ?Sized + fmt::Display> fmt::Display for $guard {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                T::fmt(self, f)
            }
        }
    };
}
pub(super) use format_as_data;

format_as_data!([P: Pointer + Deref<Target = Lock<R, T>>, M: Mode, R: Raw] Guard<P, M>);
