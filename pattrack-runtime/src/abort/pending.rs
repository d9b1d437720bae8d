//! The aborts that have been held off, and when they must go ahead.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::idle::{IDLE_TIME, Idleness};
use crate::os_thread::OsThread;
use crate::primitives::lock;

/// How long an abort waits for its report. The stopped thread may hold a lock that it takes to make one.
const REPORT_TIME: Duration = Duration::from_secs(60);

static HAS_ANY: AtomicBool = AtomicBool::new(false);
static IS_GOING_AHEAD: AtomicBool = AtomicBool::new(false);
static PENDING: Mutex<Pending> = Mutex::new(Pending {
    reports: Vec::new(),
    awaited_reports: 0,
    locks: Vec::new(),
    idleness: None,
    due: None,
});

struct Pending {
    reports: Vec<String>,
    awaited_reports: usize,
    /// The serials of the locks that stopped threads hold.
    locks: Vec<u64>,
    idleness: Option<Idleness>,
    /// Why the process must abort once the reports are in, and since when.
    due: Option<(Reason, Instant)>,
}

#[derive(Clone, Copy)]
enum Reason {
    NotContained,
    LockIsNeeded,
    Idle,
}

/// An abort of the process, which waits for its report until this is dropped.
pub struct Abort {
    is_contained: bool,
    holds_locks: bool,
}

impl Abort {
    /// Notes that a thread has been stopped, which holds the locks with these serials.
    pub(crate) fn new(is_panicking: bool, locks: &[u64]) -> Self {
        // Where the OS cannot be asked, nothing would end a wait for a lock that is out of our sight.
        let is_contained =
            is_panicking && OsThread::current().is_some_and(|me| me.activity().is_some());
        let mut pending = lock(&PENDING);
        pending.awaited_reports += 1;
        pending.locks.extend(locks);
        if !is_contained {
            pending.make_due(Reason::NotContained);
        }
        HAS_ANY.store(true, Relaxed);
        Self {
            is_contained,
            holds_locks: !locks.is_empty(),
        }
    }

    /// Whether the body can be run again, as far as is known.
    pub fn allows_more_runs(&self) -> bool {
        self.is_contained && !self.holds_locks
    }

    /// Gives the abort its report. Unless it is contained, this prints the report and aborts.
    pub fn report(self, text: String) {
        let mut pending = lock(&PENDING);
        pending.reports.push(text);
        if !self.is_contained {
            pending.go_ahead(Reason::NotContained);
        }
    }
}

impl Drop for Abort {
    fn drop(&mut self) {
        let mut pending = lock(&PENDING);
        pending.awaited_reports -= 1;
        // The wait for the report is not the other tests' idleness.
        pending.idleness = None;
        pending
            .due
            .take_if(|(reason, _)| matches!(reason, Reason::Idle));
    }
}

impl Pending {
    fn make_due(&mut self, reason: Reason) {
        self.due.get_or_insert((reason, Instant::now()));
    }

    fn go_ahead(&self, reason: Reason) -> ! {
        let reports = self.reports.iter().map(|report| format!("\n{report}\n"));
        write_to_stderr(&format!(
            "{}\npattrack: {reason}\n",
            reports.collect::<String>()
        ));
        IS_GOING_AHEAD.store(true, Relaxed);
        std::process::abort()
    }
}

/// Goes past the harness's capture, and past std's lock, which a stopped thread may hold.
fn write_to_stderr(text: &str) {
    use std::io::Write;
    #[cfg(unix)]
    // SAFETY: the descriptor is only written to, and is never closed.
    let mut stderr = std::mem::ManuallyDrop::new(unsafe {
        <std::fs::File as std::os::fd::FromRawFd>::from_raw_fd(libc::STDERR_FILENO)
    });
    #[cfg(not(unix))]
    let mut stderr = std::io::stderr();
    let _ = stderr.write_all(text.as_bytes());
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const STOPPED: &str = "a thread that was stopped where it would have aborted the process";
        match self {
            Self::NotContained => f.write_str("a thread of a pattern test aborts the process."),
            Self::LockIsNeeded => write!(
                f,
                "aborting, since a test waits for a lock that is held by {STOPPED}."
            ),
            Self::Idle => write!(
                f,
                "aborting, since no test has moved for {IDLE_TIME:?}. They may be waiting for {STOPPED}."
            ),
        }
    }
}

/// Whether pattrack itself is aborting the process.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) fn is_going_ahead() -> bool {
    IS_GOING_AHEAD.load(Relaxed)
}

/// Notes that a thread is about to wait for the object with `serial`.
pub(crate) fn note_wait(serial: u64) {
    if HAS_ANY.load(Relaxed) {
        let mut pending = lock(&PENDING);
        if pending.locks.contains(&serial) {
            pending.make_due(Reason::LockIsNeeded);
        }
    }
}

/// Notes that the tests have moved, although they may mostly sleep.
pub(crate) fn note_progress() {
    if HAS_ANY.load(Relaxed) {
        lock(&PENDING).idleness = None;
    }
}

/// Aborts the process if the time has come. Returns how soon to call this again, if at all.
pub(crate) fn review() -> Option<Duration> {
    if !HAS_ANY.load(Relaxed) {
        return None;
    }
    let mut pending = lock(&PENDING);
    if pending
        .idleness
        .get_or_insert_with(Idleness::start)
        .sample()
    {
        pending.make_due(Reason::Idle);
    }
    match pending.due {
        Some((reason, since)) if pending.awaited_reports == 0 || since.elapsed() > REPORT_TIME => {
            pending.go_ahead(reason)
        }
        _ => Some(Duration::from_millis(100)),
    }
}
