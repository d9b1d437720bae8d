//! The methods of a plain or a fair mutex.

use std::sync::Arc;

use super::acquire::acquisitions;
use super::fair::RawFairMutex;
use super::guard::{Exclusive, Guard};
use super::lock::Lock;
use super::raw::{RawMutex, Waiting};
use crate::scheduling::Claim;

macro_rules! mutexes {
    ($($raw:ty)*) => {$(
        // SAFETY: the lock gives the data to one thread at a time.
        unsafe impl<T: ?Sized + Send> Sync for Lock<$raw, T> {}

        // SAFETY: these are the bounds of lock_api's `ArcMutexGuard`.
        unsafe impl<T: ?Sized + Sync> Sync for Guard<Arc<Lock<$raw, T>>, Exclusive> {}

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
