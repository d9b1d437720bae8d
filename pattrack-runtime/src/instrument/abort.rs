//! Stops one thread where a panic that cannot unwind would abort the process.
//!
//! The thread cannot simply stay in the panic hook. It holds the hook's lock there, and the test
//! harness, which takes the hook back when it is done, would never exit. So it goes on to abort,
//! and stays in the handler of that signal instead.

use std::cell::Cell;
use std::ffi::c_int;

/// Both are the same on every Unix.
const SIGABRT: c_int = 6;
const DEFAULT_ACTION: Option<extern "C" fn(c_int)> = None;

// POSIX's own signatures, with the previous handler taken as the address that it is.
unsafe extern "C" {
    fn signal(number: c_int, handler: Option<extern "C" fn(c_int)>) -> usize;
    safe fn raise(number: c_int) -> c_int;
    safe fn pause() -> c_int;
}

thread_local!(static IS_CONTAINED: Cell<bool> = const { Cell::new(false) });

/// Makes the abort that the calling thread is about to cause stop that thread alone, for ever.
pub(super) fn contain() {
    IS_CONTAINED.set(true);
    // SAFETY: the handler reads a thread-local that needs no setting up, and calls only functions
    // that POSIX allows in a handler.
    unsafe { signal(SIGABRT, Some(on_abort)) };
}

extern "C" fn on_abort(number: c_int) {
    while IS_CONTAINED.get() {
        pause();
    }
    // SAFETY: the default action runs no code of ours.
    unsafe { signal(number, DEFAULT_ACTION) };
    raise(number);
}
