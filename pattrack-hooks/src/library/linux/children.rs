//! Whether a child process, or one of its descendants, is still running.

use std::ffi::c_int;

use super::c;
use super::descriptor::is_ready;
use super::task::has_running_child;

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

/// The children that may not have ended.
#[derive(Default)]
pub(crate) struct Children(Vec<(c::Pid, Descendants)>);

impl Children {
    pub(crate) fn add(&mut self, pid: c::Pid, mut descendants: Descendants) {
        self.forget_ended();
        descendants.stop_sharing();
        self.0.push((pid, descendants));
    }

    fn forget_ended(&mut self) {
        self.0.retain(|(pid, descendants)| {
            has_running_child(Some(*pid)) || !is_ready(descendants.0[0], 0)
        });
    }

    pub(crate) fn is_any_running(&mut self) -> bool {
        self.forget_ended();
        !self.0.is_empty()
    }
}
