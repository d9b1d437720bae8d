//! A thread's part in a run, and how its operations find it.

mod events;
mod shortcut;
mod stops;
mod turn;

use std::cell::{Cell, RefCell};
use std::ptr;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use crate::id::{Id, Serials};
use crate::log::Writer;
use crate::rt::life::Life;
use crate::sched::{End, Grip, Held, Reason, Scheduler, Signal};
use stops::Stops;

thread_local! {
    /// It has no destructor, so that the user's thread-locals can record in theirs.
    static CURRENT: Cell<*const Recorder> = const { Cell::new(ptr::null()) };
}

/// Calls `f` with the recorder of the logical thread that is running, if it belongs to a run.
#[inline(always)]
pub(crate) fn with<R>(f: impl FnOnce(Option<&Recorder>) -> R) -> R {
    // SAFETY: the pointer is null or that of a live `Installed`. Those are dropped only by the
    // frame that made them or at the thread's end, and so after `f` has returned.
    f(unsafe { CURRENT.get().as_ref() })
}

/// A recorder that is its thread's current one, until this is dropped.
pub(super) struct Installed {
    recorder: std::rc::Rc<Recorder>,
    outer: *const Recorder,
}

impl std::ops::Deref for Installed {
    type Target = Recorder;

    fn deref(&self) -> &Recorder {
        &self.recorder
    }
}

impl Drop for Installed {
    fn drop(&mut self) {
        CURRENT.set(self.outer);
    }
}

/// Nanoseconds on a clock that every thread of the process shares.
fn now() -> u64 {
    static START: OnceLock<Instant> = OnceLock::new();
    START.get_or_init(Instant::now).elapsed().as_nanos() as u64
}

/// What one logical thread records with. Only that thread touches it.
pub(crate) struct Recorder {
    pub(crate) life: Arc<Life>,
    /// The life's signal, which every operation reads.
    signal: Arc<Signal>,
    /// Whether stamps follow the real clock. In a steered run they follow the turn.
    is_free: Cell<bool>,
    /// Unwinding would abort the process, because thread-locals are being dropped.
    pub(super) is_exiting: Cell<bool>,
    local: RefCell<Local>,
}

struct Local {
    /// What the next stamp must exceed, besides the last.
    floor: u64,
    /// It offers the turn when it has recorded this many events.
    limit: u64,
    held: Vec<Held>,
    stops: Stops,
    serials: Serials,
    writer: Writer,
}

impl Recorder {
    /// Makes the calling thread live `life`, and waits until it may run.
    pub(super) fn install(life: Arc<Life>, writer: Writer) -> Installed {
        let plan = life.run.plan.as_ref();
        let stops = plan.map_or_else(Stops::default, |plan| Stops::of(plan, &life.path));
        // A thread holds itself, and a join waits for that, so that a lock cycle can go through one.
        let itself = Held {
            object: life.object.id().serial(),
            grip: Grip::Exclusive,
        };
        life.signal.set(Signal::PILOTED, life.run.pilot.is_some());
        let recorder = std::rc::Rc::new(Self {
            is_free: Cell::new(life.run.plan.is_none()),
            signal: Arc::clone(&life.signal),
            life,
            is_exiting: Cell::new(false),
            local: RefCell::new(Local {
                floor: 0,
                limit: 0,
                held: vec![itself],
                stops,
                serials: Serials::default(),
                writer,
            }),
        });
        let outer = CURRENT.replace(std::rc::Rc::as_ptr(&recorder));
        recorder.offer(Reason::Ask);
        Installed { recorder, outer }
    }

    fn scheduler(&self) -> &Scheduler {
        &self.life.run.scheduler
    }

    #[inline(always)]
    pub(crate) fn has_ended(&self) -> bool {
        self.signal.flags() & Signal::ENDED != 0
    }

    pub(super) fn is_unsteered(&self) -> bool {
        self.signal.flags() == 0
    }

    pub(crate) fn is_aborted(&self) -> bool {
        self.has_ended() && self.scheduler().ending() == Some(End::Aborted)
    }

    pub(super) fn identify(&self, id: &Id) -> u64 {
        id.identify(&mut self.local.borrow_mut().serials)
    }
}

impl Local {
    #[inline(always)]
    fn stamp(&self) -> u64 {
        let last = self.writer.stamp();
        if last > self.floor { last } else { self.floor }
    }
}
