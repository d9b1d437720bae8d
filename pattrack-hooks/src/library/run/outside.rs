//! What may answer a run from outside: a child process, a signal, a socket's peer, or a thread in
//! code that has no hooks.
//!
//! While something may, the outside is *open*. Virtual time then keeps pace with real time, and a
//! run in which every thread waits is no deadlock.

use std::ffi::c_int;
use std::thread::sleep;
use std::time::Duration;

use crate::library::sys::task::has_running_child;
use crate::library::sys::{c, is_ready};

/// The longest that a thread waits before it looks outside again.
const LONGEST_PAUSE: Duration = Duration::from_millis(1);
/// The hooks' own descriptors are numbered from here, so that the test's are numbered as usual.
const FIRST_FD: c_int = 200;

/// A pipe whose writing end a child inherits, and its children in turn. It hangs up when the last
/// of them has ended.
pub(crate) struct Descendants([c_int; 2]);

impl Descendants {
    /// Call it just before starting the child.
    pub(crate) fn new() -> Option<Self> {
        let mut ends = [0; 2];
        if c::pipe2(&mut ends, c::O_CLOEXEC) != 0 {
            return None;
        }
        // SAFETY: these commands take numbers.
        let moved = [(0, c::F_DUPFD_CLOEXEC), (1, c::F_DUPFD)]
            .map(|(end, command)| unsafe { c::fcntl(ends[end], command, FIRST_FD) });
        drop(Self(ends));
        Some(Self(moved)).filter(|_| !moved.contains(&-1))
    }

    fn stop_sharing(&mut self) {
        c::close(std::mem::replace(&mut self.0[1], -1));
    }
}

impl Drop for Descendants {
    fn drop(&mut self) {
        self.stop_sharing();
        c::close(self.0[0]);
    }
}

#[derive(Default)]
pub(crate) struct Outside {
    pub(super) is_open: bool,
    /// There is something whose end cannot be told.
    pub(crate) is_permanent: bool,
    children: Vec<(c::Pid, Descendants)>,
    /// How often the run has looked outside since it last did any work.
    looks: u32,
}

impl Outside {
    pub(crate) fn add_child(&mut self, pid: c::Pid, descendants: Option<Descendants>) {
        self.forget_ended_children();
        match descendants {
            Some(mut descendants) => {
                descendants.stop_sharing();
                self.children.push((pid, descendants));
            }
            None => self.is_permanent = true,
        }
    }

    fn forget_ended_children(&mut self) {
        self.children.retain(|(pid, descendants)| {
            has_running_child(Some(*pid)) || !is_ready(descendants.0[0], 0)
        });
    }

    /// Whether another process may still answer.
    pub(super) fn has_processes(&mut self) -> bool {
        self.forget_ended_children();
        self.is_permanent || !self.children.is_empty()
    }

    #[inline]
    pub(super) fn note_work(&mut self) {
        self.looks = 0;
    }

    /// For how long to wait before the next look. It grows while nothing happens.
    pub(super) fn next_pause(&mut self) -> Duration {
        self.looks = self.looks.saturating_add(1);
        (Duration::from_micros(20) * self.looks).min(LONGEST_PAUSE)
    }

    /// Slows down threads that do nothing but poll, or they would use up the run's steps before a
    /// child had started. Returns for how long.
    pub(super) fn slow_down(&mut self) -> Duration {
        let pause = self.next_pause();
        if pause < LONGEST_PAUSE {
            return Duration::ZERO;
        }
        sleep(pause);
        pause
    }
}
