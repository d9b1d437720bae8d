//! Logical threads: the body, each thread that it spawns, and each task that a pool runs for it.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::run::RunState;
use crate::event::Caller;
use crate::primitives::lock;
use crate::scheduling::{ActorPath, Signal};

/// The object that stands for a thread in the trace, on which other threads record.
pub(crate) trait ThreadObject: Send + Sync {
    fn serial(&self) -> u64;
    /// Records that the caller has joined the thread, which has ended.
    fn record_join(&self, at: Caller);
    /// Records that the caller comes after whatever the thread has done so far.
    fn record_follow(&self, at: Caller);
}

/// A logical thread, as the others know it.
pub(crate) struct LogicalThread {
    pub(crate) run: Arc<RunState>,
    pub(crate) path: ActorPath,
    pub(crate) signal: Arc<Signal>,
    pub(crate) object: Arc<dyn ThreadObject>,
    /// How many threads and pool tasks it has forked.
    pub(crate) children: AtomicU32,
    /// For a pool task, the threads that may be waiting for it out of our sight.
    pub(crate) ancestors: Vec<Arc<LogicalThread>>,
    /// The pool tasks below it that have ended, and which it has not joined.
    pub(crate) finished_tasks: Mutex<Vec<Arc<dyn ThreadObject>>>,
}

impl LogicalThread {
    pub(crate) fn next_child(&self) -> ActorPath {
        self.path.child(self.children.fetch_add(1, Relaxed))
    }

    /// If this is a pool task, which has ended, has its ancestors join it before their next events.
    pub(crate) fn notify_ancestors(&self) {
        for ancestor in &self.ancestors {
            lock(&ancestor.finished_tasks).push(Arc::clone(&self.object));
            ancestor.signal.set(Signal::JOIN, true);
        }
    }

    /// A pool waits for its tasks out of our sight, so any that has ended may have been waited for.
    pub(crate) fn join_finished_tasks(&self, at: Caller) {
        self.signal.set(Signal::JOIN, false);
        let tasks = std::mem::take(&mut *lock(&self.finished_tasks));
        for task in tasks {
            task.record_join(at);
        }
    }

    /// Runs `work`, and tells the run if a panic escapes from it.
    pub(crate) fn watch_for_panic<T>(&self, work: impl FnOnce() -> T) -> std::thread::Result<T> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
            .inspect_err(|payload| self.run.escape(self.signal.index, &**payload))
    }

    /// Calls `wait` while a panic that was caught is held back. If the wait never ends, the run is
    /// reported as that panic, which is the likely cause.
    pub(crate) fn hold_back(&self, payload: &(dyn std::any::Any + Send), wait: impl FnOnce()) {
        self.run.escape(self.signal.index, payload);
        wait();
        self.run.recapture(self.signal.index);
    }
}
