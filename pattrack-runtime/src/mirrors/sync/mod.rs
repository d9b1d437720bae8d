//! [`std::sync`], path for path. What orders threads is recorded, and the rest is std's own.

pub mod atomic;
mod barrier;
mod condvar;
mod guard;
pub(crate) mod lock;
pub mod mpsc;
mod mutex;
pub(crate) mod once;
pub(crate) mod poison;
pub(crate) mod queue;
mod rwlock;
pub(crate) mod undo;

pub use std::sync::{Arc, LockResult, PoisonError, TryLockError, TryLockResult, Weak};

pub use barrier::{Barrier, BarrierWaitResult};
pub use condvar::{Condvar, WaitTimeoutResult};
pub use mutex::{Mutex, MutexGuard};
#[allow(deprecated, reason = "std has it")]
pub use once::ONCE_INIT;
pub use once::{LazyLock, Once, OnceLock, OnceState};
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
