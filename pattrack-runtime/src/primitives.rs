//! The synchronisation that the scheduler and the log are built on.
//!
//! `tests/model/` compiles those same source files against a module of this name that holds
//! loom's types instead, so they must take nothing of the kind from `std` directly.

pub(crate) use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};
pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};

pub(crate) const fn zeroed_bytes<const N: usize>() -> [AtomicU8; N] {
    [const { AtomicU8::new(0) }; N]
}

/// Locks one of the runtime's own mutexes. No user code runs under them, so poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
