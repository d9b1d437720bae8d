//! The ways to get a guard from a lock.

use std::fmt;

use super::guard::{Guard, Shared};
use super::lock::Lock;
use super::raw::{Raw, Waiting};
use crate::scheduling::Claim;

impl<R: Raw, T: ?Sized + fmt::Debug> fmt::Debug for Lock<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(R::NAME);
        match Guard::<_, Shared>::take(self, Claim::Shared, Waiting::NoWait) {
            Some(guard) => fields.field("data", &&*guard).finish(),
            None => fields.field("data", &format_args!("<locked>")).finish(),
        }
    }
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
                drop(unsafe { Guard::<_, $mode>::assume(self) });
            }

            /// The same, and lets a waiter go first.
            ///
            /// # Safety
            ///
            /// The caller must have forgotten a guard of this mode.
            #[track_caller]
            pub unsafe fn $unlock_fair(&self) {
                // SAFETY: the caller holds the lock, and has no other guard for it.
                Guard::unlock_fair(unsafe { Guard::<_, $mode>::assume(self) });
            }
        )?

        $(
            /// A guard, without locking.
            ///
            /// # Safety
            ///
            /// The caller must hold the lock in this mode, with no guard for that hold.
            #[track_caller]
            pub unsafe fn $make(&self) -> Guard<&Self, $mode> {
                // SAFETY: the caller says so.
                unsafe { Guard::assume(self) }
            }

            /// A guard that keeps the lock alive, without locking.
            ///
            /// # Safety
            ///
            /// The caller must hold the lock in this mode, with no guard for that hold.
            #[track_caller]
            pub unsafe fn $make_arc(
                self: &std::sync::Arc<Self>,
            ) -> Guard<std::sync::Arc<Self>, $mode> {
                // SAFETY: the caller says so.
                unsafe { Guard::assume(std::sync::Arc::clone(self)) }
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
        pub fn $wait(self: &$receiver) -> Guard<$pointer, $mode> {
            Guard::take($point(self), $claim, Waiting::FOR_EVER).expect("it has no timer")
        }

        /// Takes the lock if that needs no wait.
        #[track_caller]
        pub fn $try(self: &$receiver) -> Option<Guard<$pointer, $mode>> {
            Guard::take($point(self), $claim, Waiting::NoWait)
        }

        /// Waits for the lock, for at most `timeout`.
        #[track_caller]
        pub fn $try_for(
            self: &$receiver,
            timeout: std::time::Duration,
        ) -> Option<Guard<$pointer, $mode>> {
            Guard::take($point(self), $claim, Waiting::during(timeout))
        }

        /// Waits for the lock, until `timeout` at the latest.
        #[track_caller]
        pub fn $try_until(
            self: &$receiver,
            timeout: std::time::Instant,
        ) -> Option<Guard<$pointer, $mode>> {
            Guard::take($point(self), $claim, Waiting::until(timeout))
        }
    };
}
pub(super) use acquisitions;
