//! Who may use the watcher, and when.
//!
//! It belongs to the thread that has the turn. That thread uses it through its `Turn` while it is in
//! a hook, and through [`with`] while it is the [owner](is_owner), which is while it runs the test's
//! code. Before the turn is taken from a thread, the watcher is [stopped](stop). That thread may
//! then finish the use that it is in, and no other begins.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize, compiler_fence};

use super::state::Watcher;
use crate::library::linux::arch;
use crate::protocol::AccessKind;

struct Guarded(UnsafeCell<Option<Watcher>>);

// SAFETY: one thread at a time uses it, as this module says.
unsafe impl Sync for Guarded {}

static WATCHER: Guarded = Guarded(UnsafeCell::new(None));
static IS_ON: AtomicBool = AtomicBool::new(false);
/// The thread pointer of the owner, or 0.
static OWNER: AtomicUsize = AtomicUsize::new(0);

/// Starts to watch.
///
/// # Safety
///
/// The run has no thread yet.
pub(in crate::library::run) unsafe fn start(watcher: Watcher) {
    // SAFETY: the caller's.
    unsafe { *WATCHER.0.get() = Some(watcher) };
    IS_ON.store(true, Relaxed);
}

/// Stops watching for good. Returns whether it had not stopped before.
pub(crate) fn stop() -> bool {
    OWNER.store(0, Relaxed);
    IS_ON.swap(false, Relaxed)
}

#[inline(always)]
pub(in crate::library::run) fn is_on() -> bool {
    IS_ON.load(Relaxed)
}

/// The watcher, unless it is off.
///
/// # Safety
///
/// The calling thread has the turn, is not the owner, and has no other reference to it.
#[inline(always)]
pub(in crate::library::run) unsafe fn watcher<'a>() -> Option<&'a mut Watcher> {
    // SAFETY: the caller's.
    is_on().then(|| unsafe { (*WATCHER.0.get()).as_mut() })?
}

#[inline(always)]
fn is_owner() -> bool {
    OWNER.load(Relaxed) == arch::thread_pointer()
}

/// Makes the calling thread the owner.
///
/// # Safety
///
/// It has the turn, and no reference to the watcher.
#[inline(always)]
pub(in crate::library::run) unsafe fn own() {
    // A signal handler on this thread must find the watcher whole.
    compiler_fence(SeqCst);
    OWNER.store(arch::thread_pointer(), Relaxed);
}

/// Sees that the calling thread is not the owner.
#[inline(always)]
pub(in crate::library::run) fn disown() {
    if is_owner() {
        OWNER.store(0, Relaxed);
    }
    compiler_fence(SeqCst);
}

/// Whether a plain access by the calling thread can be passed over.
#[inline(always)]
pub(crate) fn is_settled(address: usize, size: usize, kind: AccessKind) -> bool {
    // SAFETY: the owner has the turn, and is in no other use of the watcher.
    let watcher = is_owner().then(|| unsafe { (*WATCHER.0.get()).as_ref() });
    (watcher.flatten())
        .is_none_or(|it| !it.unhooked.own().has_news() && it.memory.is_known(address, size, kind))
}

/// Calls `act` on the watcher, if the calling thread is the owner. `log` gets it next, if it has
/// something to log.
#[inline(always)]
pub(in crate::library::run) fn with<T>(
    act: impl FnOnce(&mut Watcher) -> T,
    log: impl FnOnce(&mut Watcher),
) -> Option<T> {
    if !is_owner() {
        return None;
    }
    disown();
    // SAFETY: it was the owner.
    let watcher = unsafe { watcher() }?;
    let local = watcher.local;
    local.is_in_hook.store(true, Relaxed);
    compiler_fence(SeqCst);
    watcher.catch_up();
    let result = act(watcher);
    if watcher.has_news() {
        log(watcher);
    }
    compiler_fence(SeqCst);
    local.is_in_hook.store(false, Relaxed);
    // SAFETY: it still has the turn, or else the watcher is off.
    unsafe { own() };
    Some(result)
}
