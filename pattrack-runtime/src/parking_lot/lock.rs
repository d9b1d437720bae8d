//! A lock with its data.

use std::cell::UnsafeCell;
use std::fmt;
use std::panic::Location;

use super::guard::{Exclusive, Guard, Shared};
use super::raw::{Patience, Raw};
use super::{RawFairMutex, RawMutex, RawRwLock};
use crate::key::{Value, keys};
use crate::sched::Claim;

/// Data under the lock `R`. Each of parking_lot's locks is an alias of it.
pub struct Lock<R, T: ?Sized> {
    pub(super) raw: R,
    data: UnsafeCell<T>,
}

impl<R: Raw, T> Lock<R, T> {
    /// A new, unlocked lock.
    pub const fn new(val: T) -> Self {
        Self::assemble(R::NEW, val)
    }

    pub(super) const fn assemble(raw: R, val: T) -> Self {
        let data = UnsafeCell::new(val);
        Self { raw, data }
    }

    /// Takes the data out.
    #[track_caller]
    pub fn into_inner(mut self) -> T {
        self.raw.own(Location::caller());
        self.data.into_inner()
    }
}

impl<R: Raw, T: ?Sized> Lock<R, T> {
    /// The data, which `&mut self` proves that nobody else has.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        self.raw.own(Location::caller());
        self.data.get_mut()
    }

    /// Whether anyone holds it.
    #[track_caller]
    pub fn is_locked(&self) -> bool {
        self.raw.is_held(Location::caller())
    }

    /// A pointer to the data. What is done through it is not recorded.
    pub fn data_ptr(&self) -> *mut T {
        self.data.get()
    }
}

impl<R: Raw, T: Default> Default for Lock<R, T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<R: Raw, T> From<T> for Lock<R, T> {
    fn from(val: T) -> Self {
        Self::new(val)
    }
}

impl<R: Raw, T: ?Sized + fmt::Debug> fmt::Debug for Lock<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(R::NAME);
        match Guard::<_, Shared>::take(self, Claim::Shared, Patience::NoWait) {
            Some(guard) => fields.field("data", &&*guard).finish(),
            None => fields.field("data", &format_args!("<locked>")).finish(),
        }
    }
}

keys! {
    [R: Raw, T: ?Sized] Lock<R, T> => |lock| Value::Object(lock.raw.id());
}

/// The methods that take a lock in one mode, and those that unlock or make a guard unchecked.
macro_rules! acquisitions {
    (
        $mode:ty, $claim:expr;
        &Self: $($borrowed:ident)*;
        Arc: $($owned:ident)*;
        $(unsafe: $unlock:ident $unlock_fair:ident;)?
        $(unchecked: $make:ident $make_arc:ident;)?
    ) => {
        acquisitions!(@ $mode, $claim, Self, &Self, std::convert::identity, $($borrowed)*);
        acquisitions!(
            @ $mode, $claim, std::sync::Arc<Self>, std::sync::Arc<Self>, std::sync::Arc::clone,
            $($owned)*
        );

        $(
            /// Unlocks without a guard.
            ///
            /// # Safety
            ///
            /// The caller must have forgotten a guard of this mode.
            #[track_caller]
            pub unsafe fn $unlock(&self) {
                // SAFETY: the caller holds the lock, and has no other guard for it.
                drop(unsafe { super::Guard::<_, $mode>::assume(self) });
            }

            /// The same, and lets a waiter go first.
            ///
            /// # Safety
            ///
            /// The caller must have forgotten a guard of this mode.
            #[track_caller]
            pub unsafe fn $unlock_fair(&self) {
                // SAFETY: the caller holds the lock, and has no other guard for it.
                super::Guard::unlock_fair(unsafe { super::Guard::<_, $mode>::assume(self) });
            }
        )?

        $(
            /// A guard, without locking.
            ///
            /// # Safety
            ///
            /// The caller must hold the lock in this mode, with no guard for that hold.
            #[track_caller]
            pub unsafe fn $make(&self) -> super::Guard<&Self, $mode> {
                // SAFETY: the caller says so.
                unsafe { super::Guard::assume(self) }
            }

            /// A guard that keeps the lock alive, without locking.
            ///
            /// # Safety
            ///
            /// The caller must hold the lock in this mode, with no guard for that hold.
            #[track_caller]
            pub unsafe fn $make_arc(
                self: &std::sync::Arc<Self>,
            ) -> super::Guard<std::sync::Arc<Self>, $mode> {
                // SAFETY: the caller says so.
                unsafe { super::Guard::assume(std::sync::Arc::clone(self)) }
            }
        )?
    };
    (
        @ $mode:ty, $claim:expr, $receiver:ty, $pointer:ty, $point:path,
        $wait:ident $try:ident $try_for:ident $try_until:ident
    ) => {
        /// Waits for the lock.
        #[allow(clippy::self_named_constructors, reason = "it has a receiver")]
        #[track_caller]
        pub fn $wait(self: &$receiver) -> super::Guard<$pointer, $mode> {
            super::Guard::take($point(self), $claim, Patience::FOR_EVER).expect("it has no timer")
        }

        /// Takes the lock if that needs no wait.
        #[track_caller]
        pub fn $try(self: &$receiver) -> Option<super::Guard<$pointer, $mode>> {
            super::Guard::take($point(self), $claim, Patience::NoWait)
        }

        /// Waits for the lock, for at most `timeout`.
        #[track_caller]
        pub fn $try_for(
            self: &$receiver,
            timeout: std::time::Duration,
        ) -> Option<super::Guard<$pointer, $mode>> {
            super::Guard::take($point(self), $claim, Patience::during(timeout))
        }

        /// Waits for the lock, until `timeout` at the latest.
        #[track_caller]
        pub fn $try_until(
            self: &$receiver,
            timeout: std::time::Instant,
        ) -> Option<super::Guard<$pointer, $mode>> {
            super::Guard::take($point(self), $claim, Patience::until(timeout))
        }
    };
}
pub(super) use acquisitions;

macro_rules! parts {
    ($($raw:ty)*) => {$(
        impl<T> Lock<$raw, T> {
            /// A lock made of its parts.
            pub const fn from_raw(raw: $raw, val: T) -> Self {
                Self::assemble(raw, val)
            }

            /// The same.
            pub const fn const_new(raw: $raw, val: T) -> Self {
                Self::assemble(raw, val)
            }
        }

        impl<T: ?Sized> Lock<$raw, T> {
            /// The lock underneath.
            ///
            /// # Safety
            ///
            /// The caller must not unlock it while a guard is out.
            pub unsafe fn raw(&self) -> &$raw {
                &self.raw
            }
        }
    )*};
}

parts!(RawMutex RawFairMutex RawRwLock);

macro_rules! mutexes {
    ($($raw:ty)*) => {$(
        // SAFETY: the lock gives the data to one thread at a time.
        unsafe impl<T: ?Sized + Send> Sync for Lock<$raw, T> {}

        impl<T: ?Sized> Lock<$raw, T> {
            acquisitions! { Exclusive, Claim::Exclusive;
                &Self: lock try_lock try_lock_for try_lock_until;
                Arc: lock_arc try_lock_arc try_lock_arc_for try_lock_arc_until;
                unsafe: force_unlock force_unlock_fair;
                unchecked: make_guard_unchecked make_arc_guard_unchecked;
            }
        }
    )*};
}

mutexes!(RawMutex RawFairMutex);
