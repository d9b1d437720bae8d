//! What the kernel knows of this process's threads and children.

use std::ffi::c_int;
use std::fs;
use std::time::Duration;

use super::call::{real_time, syscall};
use super::descriptor::Status;
use super::{arch, c};

/// glibc's `PTHREAD_CANCEL_DISABLE`.
const CANCEL_DISABLE: c_int = 1;

/// A thread, by the kernel's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Task(pub(crate) c::Pid);

impl Task {
    pub(crate) fn current() -> Self {
        // SAFETY: it takes no argument.
        Self(unsafe { syscall(arch::SYS_gettid, []) } as c::Pid)
    }

    /// Whether the calling thread would act on `pthread_cancel`.
    pub(crate) fn may_be_cancelled() -> bool {
        let mut state = 0;
        c::pthread_setcancelstate(CANCEL_DISABLE, &mut state);
        c::pthread_setcancelstate(state, &mut 0);
        state != CANCEL_DISABLE
    }

    /// Cancels the calling thread, which [may be](Self::may_be_cancelled).
    ///
    /// # Safety
    ///
    /// Its stack may be unwound from here, with none of this library's destructors.
    #[cold]
    pub(crate) unsafe fn cancel_current() {
        // SAFETY: the caller's.
        unsafe {
            c::pthread_cancel(c::pthread_self());
            c::pthread_testcancel();
        }
    }

    /// Every thread of the process.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let entries = fs::read_dir("/proc/self/task").into_iter().flatten();
        entries.filter_map(|entry| Some(Self(entry.ok()?.file_name().to_str()?.parse().ok()?)))
    }

    fn read(self, file: &str) -> Option<Vec<u8>> {
        fs::read(format!("/proc/self/task/{}/{file}", self.0)).ok()
    }

    pub(crate) fn exists(self) -> bool {
        // SAFETY: signal 0 is not sent.
        unsafe { syscall(arch::SYS_tgkill, [c::getpid() as usize, self.0 as usize]) == 0 }
    }

    /// For how long it has run.
    pub(crate) fn cpu_time(self) -> Duration {
        real_time(!self.0 << 3 | 6)
    }

    /// Whether it waits for an event, as opposed to a processor or a disk. `None` with no `/proc`.
    pub(crate) fn is_asleep(self) -> Option<bool> {
        let status = self.read("stat")?;
        let name_end = status.iter().rposition(|&byte| byte == b')')?;
        Some(*status.get(name_end + 2)? == b'S')
    }

    /// Whether it waits for a futex with no timeout, so that only another thread can wake it.
    pub(crate) fn awaits_a_thread(self) -> bool {
        let call = String::from_utf8(self.read("syscall").unwrap_or_default()).unwrap_or_default();
        let mut words = call.split(' ');
        words.next().and_then(|number| number.parse().ok()) == Some(arch::SYS_futex)
            && words.nth(3) == Some("0x0")
    }

    /// The signals that are pending for it or for the process, a bit for each.
    pub(crate) fn pending_signals(self) -> u64 {
        let status = String::from_utf8_lossy(&self.read("status").unwrap_or_default()).into_owned();
        let set = |name| u64::from_str_radix(field(&status, name)?, 16).ok();
        set("SigPnd").unwrap_or(0) | set("ShdPnd").unwrap_or(0)
    }

    /// How many threads the process has, which is far cheaper than [`all`](Self::all).
    pub(crate) fn count() -> usize {
        // A folder has two links, and one for each folder in it.
        Status::of_path(c"/proc/self/task").map_or(0, |it| it.0.links.saturating_sub(2) as usize)
    }

    /// The processes that are its children.
    pub(crate) fn children(self) -> Vec<c::Pid> {
        let list = String::from_utf8(self.read("children").unwrap_or_default()).unwrap_or_default();
        list.split(' ').filter_map(|pid| pid.parse().ok()).collect()
    }

    pub(crate) fn cpus(self) -> Option<c::CpuSet> {
        let mut cpus = c::CpuSet::default();
        // SAFETY: the set is that large.
        let result =
            unsafe { c::sched_getaffinity(self.0, size_of_val(&cpus), cpus.as_mut_ptr().cast()) };
        (result == 0).then_some(cpus)
    }

    pub(crate) fn set_cpus(self, cpus: &c::CpuSet) {
        // SAFETY: the set is that large.
        unsafe { c::sched_setaffinity(self.0, size_of_val(cpus), cpus.as_ptr().cast()) };
    }
}

/// A field of a `status` file in `/proc`.
pub(super) fn field<'a>(status: &'a str, name: &str) -> Option<&'a str> {
    (status.lines()).find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim()))
}

/// Whether the child `pid`, or with `None` some child, is running and none of them has ended.
pub(crate) fn has_running_child(pid: Option<c::Pid>) -> bool {
    let mut info = c::SignalInfo::default();
    let (kind, id) = pid.map_or((c::P_ALL, 0), |pid| (c::P_PID, pid));
    c::waitid(kind, id, &mut info, c::WEXITED | c::WNOHANG | c::WNOWAIT) == 0 && info.subject == 0
}
