//! Model-checks the scheduler's hand-over and the logger's hand-off with loom.
//!
//! The two modules under test are the shipped source files. They take all their synchronisation
//! from `crate::primitives`, which here is loom's.

#[allow(dead_code, reason = "the models use only part of it")]
#[path = "../../src/log/buffer.rs"]
mod buffer;
#[allow(dead_code, unreachable_pub, reason = "likewise")]
#[path = "../../src/event/lock_mode.rs"]
mod event;
#[allow(dead_code, unused_imports, unreachable_pub, reason = "likewise")]
#[path = "../../src/scheduling/mod.rs"]
mod scheduling;

mod hand_off;
mod hand_over;

mod primitives {
    pub(crate) use loom::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};
    pub(crate) use loom::sync::{Condvar, Mutex, MutexGuard};

    pub(crate) fn zeroed_bytes<const N: usize>() -> [AtomicU8; N] {
        std::array::from_fn(|_| AtomicU8::new(0))
    }

    pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }
}

/// Checks every execution of `body`, whatever limits the environment would set.
fn model(body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = None;
    builder.max_duration = None;
    builder.max_permutations = None;
    builder.checkpoint_file = None;
    builder.check(body);
}
