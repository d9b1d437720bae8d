//! Finds the hooks, if the binary has them.

use std::fmt;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use pattrack_core::message::Message;
use pattrack_scheduler::Link;

/// These are written before `main`, and are no atomics because the hooks would see each look.
static mut LINK: Option<&Link> = None;
static mut IS_OTHER_VERSION: bool = false;

#[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
#[used]
#[unsafe(link_section = ".init_array")]
static FIND: extern "C" fn() = {
    extern "C" fn find() {
        use pattrack_core::message::{LIST_EVENTS, list};

        use crate::event::{Op, PATTRACK_OPS};

        // SAFETY: no other thread uses the statics yet. The symbol is a `Link` of some version, and
        // every version starts with its number.
        unsafe {
            let link = libc::dlsym(libc::RTLD_DEFAULT, Link::SYMBOL.as_ptr());
            match link.cast::<u32>().as_ref() {
                None => return,
                Some(&Link::VERSION) => LINK = link.cast::<Link>().as_ref(),
                Some(_) => IS_OTHER_VERSION = true,
            }
        }
        if std::env::var_os(LIST_EVENTS).is_some() {
            print!("{}", list(PATTRACK_OPS.iter().map(Op::kind)));
            std::process::exit(0);
        }
    }
    find
};

#[inline(always)]
fn link() -> Option<&'static Link> {
    // SAFETY: it is only written before `main`.
    unsafe { LINK }
}

/// The hooks, for a thread that they schedule.
#[derive(Clone, Copy)]
pub(crate) struct Supervisor(pub(super) &'static Link);

/// `None` unless the hooks schedule the calling thread, and it is not muted.
#[inline(always)]
pub(crate) fn current() -> Option<Supervisor> {
    match link() {
        Some(link) if (link.is_active)() => Some(Supervisor(link)),
        _ => None,
    }
}

/// Whether `cargo pattrack test` schedules the calling thread.
#[inline]
pub fn is_supervised() -> bool {
    current().is_some()
}

/// While this lives, the hooks do not see the thread's atomic operations.
pub(crate) struct Muted(Supervisor);

impl Supervisor {
    pub(crate) fn mute(self) -> Muted {
        (self.0.set_muted)(true);
        Muted(self)
    }
}

impl Drop for Muted {
    fn drop(&mut self) {
        (self.0.0.set_muted)(false);
    }
}

/// Mutes the calling thread, if it is supervised.
#[inline(always)]
pub(crate) fn mute() -> Option<Muted> {
    current().map(Supervisor::mute)
}

/// Wakes the thread that [blocks](Supervisor::block) on `word`.
pub(crate) fn wake(word: &AtomicU32) {
    let _muted = mute();
    word.store(1, Relaxed);
    link().inspect(|link| (link.wake)(word));
}

/// Which of `count` waiters the operation in hand wakes. Without the hooks, it is the first.
pub(crate) fn pick_waiter(count: usize) -> usize {
    link().map_or(0, |link| (link.pick_waiter)(count))
}

/// Sends `message` to the supervisor, if there is one.
pub fn tell(message: &Message<'_>) {
    if let Some(Supervisor(link)) = current() {
        let bytes = message.to_bytes();
        // SAFETY: there are that many bytes.
        unsafe { (link.tell)(bytes.as_ptr(), bytes.len()) };
    }
}

/// Ends a supervised run, so that the test is run again without the hooks' scheduler.
pub fn leave_for_own_search() {
    if is_supervised() {
        tell(&Message::OwnSearch);
        std::process::exit(0);
    }
}

/// The command that has built this binary is of another release.
#[derive(Debug)]
pub struct Mismatch;

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`cargo pattrack` and the `pattrack` crate are of different releases. Install the pattrack-cli that has the crate's version.")
    }
}

impl std::error::Error for Mismatch {}

/// Makes sure that the hooks, if the binary has any, can be talked to.
///
/// # Errors
///
/// If they cannot.
pub fn check_version() -> Result<(), Mismatch> {
    // SAFETY: it is only written before `main`.
    if unsafe { IS_OTHER_VERSION } {
        Err(Mismatch)
    } else {
        Ok(())
    }
}
