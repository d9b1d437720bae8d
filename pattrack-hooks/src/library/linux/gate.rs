//! Where a thread waits until another lets it go on.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::call::{Errno, errno, set_errno, syscall};
use super::{arch, c};

const CLOSED: u32 = 0;
const OPEN: u32 = 1;
/// It is closed, and its thread may be asleep.
const AWAITED: u32 = 2;

/// Lets one thread through, once for each time that it is opened.
pub(crate) struct Gate(AtomicU32);

impl Gate {
    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(CLOSED))
    }

    pub(crate) fn open(&self) {
        if self.0.swap(OPEN, Release) == AWAITED {
            self.futex(c::FUTEX_WAKE, 1, 0);
        }
    }

    /// Waits until it is opened. Calls `interrupted` wherever a signal's handler has ended the wait,
    /// as it would have ended a call that `is_restartable` by `SA_RESTART`, or one that is not.
    pub(crate) fn wait(&self, is_restartable: bool, interrupted: impl Fn()) {
        // The kernel restarts no wait that has a timeout.
        let never = c::Timespec::from(Duration::MAX);
        let timeout = if is_restartable {
            0
        } else {
            &raw const never as usize
        };
        loop {
            set_errno(Errno(0));
            if self.try_to_pass(timeout) {
                return;
            } else if errno() == Errno(c::EINTR) {
                interrupted();
            }
        }
    }

    /// Waits for at most `time`, and for less if a signal comes.
    pub(crate) fn wait_for(&self, time: Duration) {
        let time = c::Timespec::from(time);
        self.try_to_pass(&raw const time as usize);
    }

    fn try_to_pass(&self, timeout: usize) -> bool {
        if self
            .0
            .compare_exchange(CLOSED, AWAITED, Relaxed, Relaxed)
            .is_ok()
        {
            self.futex(c::FUTEX_WAIT, AWAITED, timeout);
        }
        self.0.swap(CLOSED, Acquire) == OPEN
    }

    fn futex(&self, op: i32, value: u32, timeout: usize) {
        let (word, op) = (self.0.as_ptr() as usize, op | c::FUTEX_PRIVATE_FLAG);
        // SAFETY: the word is alive, and the timeout is null or a `timespec`.
        unsafe { syscall(arch::SYS_futex, [word, op as _, value as _, timeout]) };
    }
}
