//! The `parking_lot` crate at version 0.12, path for path, recorded.
//!
//! Its locks have the events and edges of those in [`sync`](crate::sync), and no poisoning. All are
//! one generic type with one guard, as the originals are.

#![allow(
    private_bounds,
    reason = "the traits that the types are generic over are not for users"
)]

mod acquire;
mod aliases;
mod condvar;
mod fair;
mod guard;
mod lock;
mod mapped;
mod mutex;
mod once;
mod raw;
mod raw_traits;
mod reentrant;
mod rwlock;

pub use ::parking_lot::{OnceState, RawThreadId, lock_api};
pub use aliases::*;
pub use condvar::{Condvar, WaitTimeoutResult};
pub use fair::RawFairMutex;
pub use once::Once;
pub use raw::{RawMutex, RawRwLock};
