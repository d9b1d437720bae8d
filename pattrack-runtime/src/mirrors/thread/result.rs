//! Where a thread leaves its result.
//!
//! Std's own would do, but that a result which nobody asks for must be dropped before the thread is
//! recorded to exit. The end of a scope comes after that drop.

use std::cell::UnsafeCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::Result;

/// Shared by a thread and its join handle. Whichever is done with it last drops what is left.
pub(super) struct ResultSlot<T> {
    result: UnsafeCell<Option<Result<T>>>,
    /// The flag of the thread's scope, which says that a panic was not joined.
    has_unjoined_panic: Option<Arc<AtomicBool>>,
}

// SAFETY: only the thread writes the result, and nobody else looks at it until the thread has let go.
unsafe impl<T: Send> Sync for ResultSlot<T> {}

impl<T> ResultSlot<T> {
    pub(super) fn new(has_unjoined_panic: Option<Arc<AtomicBool>>) -> Arc<Self> {
        Arc::new(Self {
            result: UnsafeCell::new(None),
            has_unjoined_panic,
        })
    }

    /// # Safety
    ///
    /// Only the slot's own thread may call this.
    pub(super) unsafe fn set(&self, result: Result<T>) {
        // SAFETY: the handle needs `&mut self`, which it cannot have while the thread has `self`.
        unsafe { *self.result.get() = Some(result) };
    }

    /// The result of a thread that has ended.
    pub(super) fn of_ended(this: &mut Arc<Self>) -> &mut Option<Result<T>> {
        Arc::get_mut(this)
            .expect("the thread has let go")
            .result
            .get_mut()
    }
}

impl<T> Drop for ResultSlot<T> {
    fn drop(&mut self) {
        let result = self.result.get_mut();
        if let (Some(Err(_)), Some(flag)) = (&result, &self.has_unjoined_panic) {
            flag.store(true, Relaxed);
        }
        if panic::catch_unwind(AssertUnwindSafe(|| *result = None)).is_err() {
            eprintln!("fatal runtime error: thread result panicked on drop, aborting");
            std::process::abort();
        }
    }
}
