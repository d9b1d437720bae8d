//! How many processors the test is told that there are, whatever the machine has.

use std::ffi::{CStr, c_int, c_long};

use crate::library::linux::c;
use crate::library::role::process;

fn cpus() -> Option<usize> {
    Some(process()?.settings.cpus)
}

/// Whether `path` is where a control group has its quota of processor time, which std and num_cpus
/// take for a number of processors.
pub(super) fn is_quota(path: &CStr) -> bool {
    let path = path.to_bytes();
    path.starts_with(b"/sys/fs/cgroup/")
        && (path.ends_with(b"/cpu.max") || path.ends_with(b"/cpu.cfs_quota_us"))
}

/// Fills a set of `size` bytes, or else returns `false` because the kernel must.
///
/// # Safety
///
/// `set` has room for them.
pub(super) unsafe fn fill_set(set: *mut u8, size: usize) -> bool {
    let Some(cpus) = cpus() else {
        return false;
    };
    for index in 0..size {
        let bits = cpus.saturating_sub(index * 8).min(8);
        // SAFETY: the caller's.
        unsafe { set.add(index).write(((1_u16 << bits) - 1) as u8) };
    }
    true
}

wrap! {
    fn sched_getaffinity(pid: c::Pid, size: usize, set: *mut u8) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        if unsafe { fill_set(set, size) } { 0 } else { real() }
    };

    /// The processors that it names may not exist.
    fn sched_setaffinity(pid: c::Pid, size: usize, set: *const u8) -> c_int = |real| {
        cpus().map_or_else(real, |_| 0)
    };

    fn sched_getcpu() -> c_int = |real| cpus().map_or_else(real, |_| 0);

    fn sysconf(name: c_int) -> c_long = |real| match (name, cpus()) {
        (c::_SC_NPROCESSORS_CONF | c::_SC_NPROCESSORS_ONLN, Some(cpus)) => cpus as c_long,
        _ => real(),
    };
}
