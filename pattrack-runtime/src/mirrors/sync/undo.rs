//! Keeping an object consistent when an aborted run unwinds a thread out of a wait.

struct Undo<F: FnOnce()>(Option<F>);

impl<F: FnOnce()> Drop for Undo<F> {
    fn drop(&mut self) {
        if let Some(undo) = self.0.take() {
            undo();
        }
    }
}

/// Calls `wait`, and then `undo` if that unwinds. The object may be a `static` that outlives the run.
pub(crate) fn or_undo<R>(wait: impl FnOnce() -> R, undo: impl FnOnce()) -> R {
    let mut pending = Undo(Some(undo));
    let result = wait();
    pending.0 = None;
    result
}

/// Calls `work`, and then `restore` whether or not that unwinds.
#[cfg(feature = "parking_lot")]
pub(crate) fn finally<R>(work: impl FnOnce() -> R, restore: impl FnOnce()) -> R {
    let _restore = Undo(Some(restore));
    work()
}
