//! Asks the OS whether a thread is blocked, or only short of a core.
//!
//! Only Linux is asked. Elsewhere there is no answer, and the watchdog goes by the clock alone.

use std::time::Duration;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct OsThread(u32);

#[derive(Clone, Copy)]
pub(crate) struct Activity {
    /// It waits for something other than a core or the disk.
    pub(crate) asleep: bool,
    /// The processor time that it has had.
    pub(crate) worked: Duration,
}

impl OsThread {
    pub(crate) fn current() -> Option<Self> {
        #[cfg(target_os = "linux")]
        // SAFETY: the call takes no arguments, and cannot fail.
        return Some(Self(unsafe { libc::syscall(libc::SYS_gettid) } as u32));
        #[cfg(not(target_os = "linux"))]
        None
    }

    /// Every thread of the process.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let entries = std::fs::read_dir("/proc/self/task").into_iter().flatten();
        entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok().map(Self))
    }

    pub(crate) fn activity(self) -> Option<Activity> {
        let stat = std::fs::read(format!("/proc/self/task/{}/stat", self.0)).ok()?;
        // The thread's name comes first, in parentheses, and may hold any bytes.
        let after_name = stat.iter().rposition(|&byte| byte == b')')? + 1;
        let mut fields = std::str::from_utf8(&stat[after_name..])
            .ok()?
            .split_whitespace();
        let asleep = fields.next()? == "S";
        let user: u64 = fields.nth(10)?.parse().ok()?;
        let system: u64 = fields.next()?.parse().ok()?;
        let worked = Duration::from_millis((user + system) * 10);
        Some(Activity { asleep, worked })
    }
}
