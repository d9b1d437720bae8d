//! [`std::sync`], path for path. What orders threads is recorded, and the rest is std's own.

pub mod atomic;
mod condvar;
mod guard;
pub(crate) mod lock;
mod mutex;
pub(crate) mod poison;
pub(crate) mod queue;
mod rwlock;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult, Weak};

pub use condvar::{Condvar, WaitTimeoutResult};
pub use mutex::{Mutex, MutexGuard};
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
