//! The threads that still wait when an execution has passed.
//!
//! A plain test leaves them waiting, and unwinding one may run a guard that aborts. But every
//! execution leaves more, so they are unwound after all once the process has many.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How many threads all searches leave waiting before they unwind any,
const PREFERRED_MOST: usize = 1000;
/// and how many if unwinding turns out to abort.
pub(super) const MOST: usize = 5000;

static LEFT_WAITING: AtomicUsize = AtomicUsize::new(0);

/// What one search does with them.
#[derive(Clone, Copy, Default)]
pub(super) struct Leftovers {
    pub(super) abort_when_unwound: bool,
}

impl Leftovers {
    /// Whether `count` more threads are to be left waiting. If so, they are counted.
    pub(super) fn keep(self, count: usize) -> bool {
        let keeps = self.abort_when_unwound || LEFT_WAITING.load(Relaxed) + count <= PREFERRED_MOST;
        LEFT_WAITING.fetch_add(if keeps { count } else { 0 }, Relaxed);
        keeps
    }

    pub(super) fn are_too_many(self) -> bool {
        self.abort_when_unwound && LEFT_WAITING.load(Relaxed) > MOST
    }
}
