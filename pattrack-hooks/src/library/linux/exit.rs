//! Waiting for a thread to be gone, without joining it.

use std::thread::sleep;
use std::time::Duration;

use super::call::syscall;
use super::peek::Peeker;
use super::task::Task;
use super::{arch, c};

/// How often a thread that takes long is looked at, where most are gone in a tenth of that,
const LOOK: Duration = Duration::from_millis(2);
/// and how often it may be found asleep. One of its last destructors has blocked by then.
const LOOKS_ASLEEP: u32 = 5;

/// A thread that is about to end.
#[derive(Clone, Copy)]
pub(crate) struct Exiting {
    task: Task,
    /// The futex that the kernel clears when it has, or 0 if the kernel will not say where that is.
    word: usize,
}

impl Exiting {
    /// The calling thread.
    pub(crate) fn current(task: Task) -> Self {
        let mut word = 0;
        // SAFETY: it writes one address.
        unsafe { c::prctl(c::PR_GET_TID_ADDRESS, &raw mut word) };
        Self { task, word }
    }

    fn is_gone(self, peeker: Peeker) -> bool {
        match self.word {
            0 => !self.task.exists(),
            word => peeker.read(word) != self.task.0 as u32,
        }
    }

    pub(crate) fn wait(self, peeker: Peeker) {
        let (timeout, mut looks_asleep) = (c::Timespec::from(LOOK), 0);
        while !self.is_gone(peeker) && looks_asleep < LOOKS_ASLEEP {
            if self.word == 0 {
                sleep(LOOK / 20);
            } else {
                let (op, timeout) = (c::FUTEX_WAIT as usize, &raw const timeout as usize);
                // SAFETY: the kernel checks the word's address, and the timeout is a `timespec`.
                unsafe { syscall(arch::SYS_futex, [self.word, op, self.task.0 as _, timeout]) };
            }
            looks_asleep +=
                u32::from(!self.is_gone(peeker) && self.task.is_asleep() != Some(false));
        }
    }
}
