//! Ctrl-C, and the other signals that ask the command to end.
//!
//! They do not end it at once. They end its children, so that whoever waits for one gets an error,
//! and tidies up on the way out.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

type Action = Box<dyn Fn() + Send>;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IS_DEBUGGING: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C is meant for a debugger, which has the terminal.
pub(crate) fn leave_ctrl_c() {
    IS_DEBUGGING.store(true, SeqCst);
}

fn actions() -> MutexGuard<'static, BTreeMap<u64, Action>> {
    static ACTIONS: Mutex<BTreeMap<u64, Action>> = Mutex::new(BTreeMap::new());
    ACTIONS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(SeqCst)
}

/// Starts to listen. If the command has not ended soon after a signal, it exits with this `status`.
#[cfg(target_os = "linux")]
pub(crate) fn listen(status: u8) -> io::Result<()> {
    /// It may be blocked, as on a pipe that nobody reads. Tidying up takes less.
    const PATIENCE: std::time::Duration = std::time::Duration::from_secs(5);
    // SAFETY: ignoring a signal runs no code. If it was not ignored, it gets its handler next.
    let is_under_nohup = unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) } == libc::SIG_IGN;
    let hang_up = (!is_under_nohup).then_some(&libc::SIGHUP);
    let signals = signal_hook::consts::TERM_SIGNALS.iter().chain(hang_up);
    let mut signals = signal_hook::iterator::Signals::new(signals)?;
    let listener = std::thread::Builder::new().spawn(move || {
        (signals.forever()).find(|&it| it != libc::SIGINT || !IS_DEBUGGING.load(SeqCst));
        IS_INTERRUPTED.store(true, SeqCst);
        actions().values().for_each(|action| action());
        std::thread::sleep(PATIENCE);
        std::process::exit(status.into())
    });
    listener.map(drop)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn listen(_: u8) -> io::Result<()> {
    Ok(())
}

/// Until it is dropped, an interruption calls its action, at least once.
pub(crate) struct OnInterruption(u64);

impl OnInterruption {
    pub(crate) fn new(action: impl Fn() + Send + 'static) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let (number, mut actions) = (COUNT.fetch_add(1, SeqCst), actions());
        if is_interrupted() {
            action();
        }
        actions.insert(number, Box::new(action));
        Self(number)
    }
}

impl Drop for OnInterruption {
    fn drop(&mut self) {
        actions().remove(&self.0);
    }
}
