//! Signals' handlers and masks.

use std::ffi::c_int;
use std::ptr;

use super::c;

/// The signals by which the processor, or `abort`, ends a thread.
pub(crate) const FAULTS: [c_int; 6] = [
    c::SIGILL,
    c::SIGTRAP,
    c::SIGABRT,
    c::SIGBUS,
    c::SIGFPE,
    c::SIGSEGV,
];

/// The bit that stands for `signal` in a set.
pub(crate) const fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}

/// Whether the process has a handler for any signal but those.
pub(crate) fn has_handlers() -> bool {
    (1..=64)
        .filter(|signal| !FAULTS.contains(signal))
        .any(|signal| {
            let mut action = c::SignalAction::default();
            // SAFETY: it changes nothing.
            unsafe { c::sigaction(signal, None, Some(&mut action)) };
            action.handler > 1
        })
}

/// Blocks every signal but the faults in the calling thread, until it is dropped.
pub(crate) struct Blocked(c::SignalSet);

impl Blocked {
    pub(crate) fn new() -> Self {
        let (mut all, mut old) = (c::SignalSet::default(), c::SignalSet::default());
        all[0] = FAULTS
            .iter()
            .fold(u64::MAX, |all, &signal| all & !bit(signal));
        c::sigprocmask(c::SIG_BLOCK, &all, &mut old);
        Self(old)
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        c::sigprocmask(c::SIG_SETMASK, &self.0, &mut c::SignalSet::default());
    }
}

/// Delivers the pending signals that `mask` lets through. Returns whether a handler has run.
pub(crate) fn deliver(mask: u64) -> bool {
    let mut set = c::SignalSet::default();
    set[0] = mask;
    // SAFETY: there are no entries.
    unsafe { c::ppoll(ptr::null_mut(), 0, &c::Timespec::default(), &set) < 0 }
}
