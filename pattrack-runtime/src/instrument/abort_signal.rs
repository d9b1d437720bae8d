//! Catches `SIGABRT` on a run's threads. Every abort ends in that signal, whatever its cause.
//!
//! The handler may be on the small stack that reports an overflow, or inside the allocator. So it only
//! tells a helper thread, and then waits for ever.

use std::ffi::c_int;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Barrier, Once, OnceLock};
use std::thread::{self, Thread};
use std::time::Duration;
use std::{mem, ptr};

use super::aborted_thread;
use crate::abort;
use crate::recorder::{self, Recorder};

/// How many milliseconds the handler waits for the helper, which may need a lock that its thread holds.
const HELPER_TIME: u32 = 10_000;

struct Installed {
    helper: Thread,
    /// A child of `fork` has the handler, and no helper.
    process: u32,
    previous: libc::sigaction,
}

/// What a handler tells the helper. It is on the handler's stack, which is never given up.
struct Notice {
    recorder: *const Recorder,
    is_panicking: bool,
    is_handled: AtomicBool,
}

static INSTALLED: OnceLock<Installed> = OnceLock::new();
static NOTICE: AtomicPtr<Notice> = AtomicPtr::new(ptr::null_mut());

/// Puts the handler in front of the process's own. It leaves threads that are in no run alone.
pub(crate) fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        static STARTED: Barrier = Barrier::new(2);
        let builder = thread::Builder::new().name("pattrack aborts".to_owned());
        let Ok(helper) = builder.spawn(|| (STARTED.wait(), help())) else {
            return;
        };
        // No thread can start once another has overflowed its stack.
        STARTED.wait();
        // SAFETY: all zeroes are an action with no flags and an empty mask, and the handler has the
        // signature that this asks for.
        unsafe {
            let (mut action, mut previous): (libc::sigaction, _) = (mem::zeroed(), mem::zeroed());
            libc::sigaction(libc::SIGABRT, ptr::null(), &mut previous);
            let (helper, process) = (helper.thread().clone(), std::process::id());
            INSTALLED.get_or_init(|| Installed {
                helper,
                process,
                previous,
            });
            action.sa_sigaction = on_abort as extern "C" fn(c_int) as usize;
            libc::sigaction(libc::SIGABRT, &action, ptr::null_mut());
        }
    });
}

fn help() {
    loop {
        // SAFETY: the notice and its recorder belong to a thread that waits in the handler.
        if let Some(notice) = unsafe { NOTICE.swap(ptr::null_mut(), AcqRel).as_ref() } {
            // SAFETY: as above, so this thread is the only one to use the recorder.
            aborted_thread::stop(unsafe { &*notice.recorder }, notice.is_panicking);
            notice.is_handled.store(true, Release);
        }
        match abort::review() {
            Some(time) => thread::park_timeout(time),
            None => thread::park(),
        }
    }
}

extern "C" fn on_abort(signal: c_int) {
    let Some(installed) = INSTALLED.get() else {
        return;
    };
    let notice = Notice {
        recorder: recorder::with(|recorder| recorder.map_or(ptr::null(), ptr::from_ref)),
        is_panicking: thread::panicking(),
        is_handled: AtomicBool::new(false),
    };
    let is_ours = !notice.recorder.is_null() && installed.process == std::process::id();
    let mut action = &installed.previous;
    // SAFETY: all zeroes are the default action.
    let default = unsafe { mem::zeroed() };
    if is_ours && !abort::is_going_ahead() {
        await_helper(&notice, &installed.helper);
        // The helper may yet look at the notice, so no other handler may resume this thread.
        action = &default;
    }
    // SAFETY: the action is the default, or one that was installed before. The signal is blocked until
    // this returns.
    unsafe {
        libc::sigaction(signal, action, ptr::null_mut());
        libc::raise(signal);
    }
}

/// Returns only if the helper does not answer.
fn await_helper(notice: &Notice, helper: &Thread) {
    let (pointer, mut is_posted) = (ptr::from_ref(notice).cast_mut(), false);
    for _ in 0..HELPER_TIME {
        if !is_posted {
            is_posted = NOTICE
                .compare_exchange(ptr::null_mut(), pointer, Release, Acquire)
                .is_ok();
            helper.unpark();
        }
        while notice.is_handled.load(Acquire) {
            thread::sleep(Duration::from_secs(3600));
        }
        thread::sleep(Duration::from_millis(1));
    }
}
