//! Events on threads that pattrack did not start, and that no run therefore records.

use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use super::allocator;
use crate::event::{Op, Origin};
use crate::primitives::lock;

type Inbox = Arc<Mutex<Vec<Unrecorded>>>;

static INBOXES: Mutex<Vec<Inbox>> = Mutex::new(Vec::new());
static WATCHES: AtomicUsize = AtomicUsize::new(0);
/// Each thread reports each operation once in an epoch.
static EPOCH: AtomicU64 = AtomicU64::new(1);

thread_local! {
    static EXEMPT: Cell<bool> = const { Cell::new(false) };
    static REPORTED: RefCell<Reported> = RefCell::default();
}

#[derive(Default)]
struct Reported {
    epoch: u64,
    ops: Vec<&'static Op>,
    stack: Option<Arc<Backtrace>>,
}

/// An event that no run recorded.
#[derive(Clone)]
pub struct Unrecorded {
    /// What it was, and where.
    pub origin: Origin,
    /// Kept for a thread with a name, as each of the test harness's has.
    stack: Option<Arc<Backtrace>>,
}

impl Unrecorded {
    /// Whether it came straight from the body of some other test. This is slow to find out.
    pub fn is_from_another_test(&self) -> bool {
        let stack = self.stack.as_ref();
        stack.is_some_and(|stack| stack.to_string().contains(" test::run_test"))
    }
}

/// Collects the unrecorded events of the whole process, for as long as it lives.
pub struct UnrecordedWatch(Inbox);

impl UnrecordedWatch {
    /// Starts collecting.
    pub fn start() -> Self {
        allocator::probe_large_blocks();
        let inbox = Inbox::default();
        lock(&INBOXES).push(Arc::clone(&inbox));
        EPOCH.fetch_add(1, Relaxed);
        WATCHES.fetch_add(1, Relaxed);
        Self(inbox)
    }

    /// The events since the last call.
    pub fn take(&self) -> Vec<Unrecorded> {
        let events = std::mem::take(&mut *lock(&self.0));
        if !events.is_empty() {
            EPOCH.fetch_add(1, Relaxed);
        }
        events
    }
}

impl Drop for UnrecordedWatch {
    fn drop(&mut self) {
        WATCHES.fetch_sub(1, Relaxed);
        lock(&INBOXES).retain(|inbox| !Arc::ptr_eq(inbox, &self.0));
    }
}

/// Whether a thread that the caller spawns through pattrack is plainly another test's. One under
/// a nameless thread is as much out of its test's sight as its parent.
pub(crate) fn would_exempt_a_child() -> bool {
    EXEMPT.get() || std::thread::current().name().is_some()
}

/// Says that pattrack started the calling thread.
pub(crate) fn exempt_this_thread() {
    EXEMPT.set(true);
}

/// Whether some test wants to hear of the calling thread's events, if no run records them.
#[inline]
pub(crate) fn is_watched() -> bool {
    WATCHES.load(Relaxed) != 0 && !EXEMPT.get()
}

/// Notes an event on a thread that is in no run.
#[inline]
pub(crate) fn note(origin: Origin) {
    if is_watched() {
        report(origin);
    }
}

fn report(origin: Origin) {
    let _ = REPORTED.try_with(|reported| {
        let Ok(mut reported) = reported.try_borrow_mut() else {
            return;
        };
        let epoch = EPOCH.load(Relaxed);
        if reported.epoch == 0 && std::thread::current().name().is_some() {
            reported.stack = Some(Arc::new(Backtrace::force_capture()));
        }
        if reported.epoch != epoch {
            reported.epoch = epoch;
            reported.ops.clear();
        }
        if reported.ops.iter().any(|&op| std::ptr::eq(op, origin.op)) {
            return;
        }
        reported.ops.push(origin.op);
        for inbox in lock(&INBOXES).iter() {
            let stack = reported.stack.clone();
            lock(inbox).push(Unrecorded { origin, stack });
        }
    });
}
