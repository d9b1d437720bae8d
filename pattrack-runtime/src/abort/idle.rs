//! Tells whether the whole process has stopped moving. Only Linux can be asked.

use std::time::{Duration, Instant};

use crate::os_thread::OsThread;

/// Longer than the ten seconds that it can take to report a deadlock.
pub(super) const IDLE_TIME: Duration = Duration::from_secs(15);

/// A stretch of time in which the process has mostly been found asleep.
pub(super) struct Idleness {
    since: Instant,
    samples: u32,
    busy_samples: u32,
}

impl Idleness {
    pub(super) fn start() -> Self {
        Self {
            since: Instant::now(),
            samples: 0,
            busy_samples: 0,
        }
    }

    /// Looks at the process once more, and returns whether it has been idle for [`IDLE_TIME`].
    pub(super) fn sample(&mut self) -> bool {
        self.samples += 1;
        self.busy_samples += u32::from(is_busy());
        // A heartbeat or a watchdog is found awake now and then.
        if self.busy_samples > 5 + self.samples / 4 {
            *self = Self::start();
        }
        self.since.elapsed() > IDLE_TIME
    }
}

/// Whether a thread other than the caller is awake, or may be waiting for a child process.
fn is_busy() -> bool {
    let me = OsThread::current();
    let mut others = OsThread::all().filter(|&thread| Some(thread) != me);
    others.any(|thread| thread.activity().is_some_and(|seen| !seen.asleep)) || has_running_child()
}

#[cfg(target_os = "linux")]
fn has_running_child() -> bool {
    let only_look = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
    // SAFETY: all zeroes are a valid `siginfo_t`, which the call may fill in. It reaps no child.
    unsafe {
        let mut exited: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_ALL, 0, &mut exited, only_look) == 0 && exited.si_pid() == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn has_running_child() -> bool {
    false
}
