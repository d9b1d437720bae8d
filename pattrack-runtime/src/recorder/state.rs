//! A thread's part in a run, and how its operations find it.

use std::cell::{Cell, RefCell};
use std::ptr;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::event::{Identity, Serials};
use crate::log::Writer;
use crate::run_state::LogicalThread;
use crate::scheduling::{End, Held, Signal, Turns};

thread_local! {
    /// It has no destructor, so that the user's thread-locals can record in theirs.
    pub(super) static CURRENT: Cell<*const Recorder> = const { Cell::new(ptr::null()) };
}

/// Calls `f` with the recorder of the logical thread that is running, if it belongs to a run.
#[inline(always)]
pub(crate) fn with<R>(f: impl FnOnce(Option<&Recorder>) -> R) -> R {
    // SAFETY: the pointer is null or that of a live `Installed`. Those are dropped only by the
    // frame that made them or at the thread's end, and so after `f` has returned.
    f(unsafe { CURRENT.get().as_ref() })
}

/// Whether the calling thread's last wait ended for no reason.
pub(crate) fn woke_spuriously() -> bool {
    with(|recorder| match recorder {
        Some(recorder) => recorder.woke_spuriously.get(),
        None => crate::supervised::woke_spuriously(),
    })
}

/// Nanoseconds on a clock that every thread of the process shares.
pub(super) fn now() -> u64 {
    static START: OnceLock<Instant> = OnceLock::new();
    START.get_or_init(Instant::now).elapsed().as_nanos() as u64
}

/// What one logical thread records with. Only that thread touches it.
pub(crate) struct Recorder {
    pub(crate) thread: Arc<LogicalThread>,
    /// The thread's signal, which every operation reads.
    pub(super) signal: Arc<Signal>,
    /// Whether stamps follow the real clock. In a steered run they follow the turn.
    pub(super) is_free: Cell<bool>,
    /// Unwinding would abort the process, because thread-locals are being dropped.
    pub(crate) is_exiting: Cell<bool>,
    /// The scheduler wants to hear when the operation in hand has been made.
    pub(super) stops_after: Cell<bool>,
    /// Its last wait ended for no reason.
    pub(super) woke_spuriously: Cell<bool>,
    /// The file of its last operation in a steered run, and the hash of that.
    pub(super) file: Cell<(&'static str, u16)>,
    pub(super) local: RefCell<Local>,
}

pub(super) struct Local {
    /// What the next stamp must exceed, besides the last.
    pub(super) floor: u64,
    pub(super) held: Vec<Held>,
    pub(super) serials: Serials,
    pub(super) writer: Writer,
}

impl Recorder {
    pub(super) fn turns(&self) -> &Turns {
        &self.thread.run.turns
    }

    #[inline(always)]
    pub(crate) fn has_ended(&self) -> bool {
        self.signal.flags() & Signal::ENDED != 0
    }

    pub(crate) fn is_unsteered(&self) -> bool {
        self.signal.flags() == 0
    }

    /// The serials of the locks that the thread holds, unless it is in the middle of a record.
    pub(crate) fn held_locks(&self) -> Option<Vec<u64>> {
        let local = self.local.try_borrow().ok()?;
        // The first is the thread itself.
        Some(local.held.iter().skip(1).map(|held| held.object).collect())
    }

    pub(crate) fn is_aborted(&self) -> bool {
        self.has_ended() && self.turns().ending() == Some(End::Aborted)
    }

    #[inline(always)]
    pub(crate) fn identify(&self, id: &Identity) -> u64 {
        if id.is_identified() {
            return id.serial();
        }
        id.identify(&mut self.local.borrow_mut().serials)
    }
}

impl Local {
    #[inline(always)]
    pub(super) fn stamp(&self) -> u64 {
        let last = self.writer.stamp();
        if last > self.floor { last } else { self.floor }
    }
}
