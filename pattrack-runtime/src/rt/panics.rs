//! Panics on a run's threads.

use std::any::Any;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;

use pattrack_core::trace::ThreadId;

use super::recorder::{self, Recorder};
use crate::log::place;
use crate::primitives::lock;
use crate::run::Run;
use crate::sched::{BODY, End};

/// What the threads of an aborted run are unwound with.
pub(super) struct Aborted;

/// A panic in a run.
#[derive(Clone, Debug)]
pub struct Panic {
    /// The thread that panicked.
    pub thread: ThreadId,
    /// The payload, if it is text.
    pub message: String,
    /// `file:line`. A payload that was only passed on has none.
    pub location: Option<String>,
    /// How many events the thread had recorded. That too is unknown for such a payload.
    pub after: Option<u64>,
    /// What became of it.
    pub fate: Fate,
}

/// What became of a panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The program caught it, or was still unwinding when the run ended.
    Caught,
    /// It ended its thread, and `join` gave it to the program.
    Joined,
    /// It ended a thread that nobody joined.
    Unjoined,
    /// It ended the body, or would have aborted the process.
    Fatal,
}

impl Fate {
    /// Whether a panic with this fate fails its run.
    pub fn is_failure(self, allows_panics: bool) -> bool {
        match self {
            Self::Fatal => true,
            Self::Unjoined => !allows_panics,
            Self::Caught | Self::Joined => false,
        }
    }
}

pub(crate) fn message_of(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("a payload that is not text")
}

/// Puts a hook in front of the process's own. It leaves threads that are in no run alone.
pub(crate) fn install_hook() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if recorder::with(|recorder| recorder.is_none_or(|recorder| note(recorder, info))) {
                previous(info);
            }
        }));
    });
}

/// Notes a panic, and returns whether it should be printed.
fn note(recorder: &Recorder, info: &PanicHookInfo<'_>) -> bool {
    let (run, thread) = (&recorder.life.run, recorder.life.signal.index);
    let message = message_of(info.payload());
    let cannot_unwind = [
        "panic in a destructor during cleanup",
        "panic in a function that cannot unwind",
    ];
    let is_second = cannot_unwind.contains(&message);
    if !is_second && !recorder.has_ended() {
        lock(&run.panics).push(Panic {
            thread: ThreadId(thread as u32),
            message: message.to_owned(),
            location: info.location().map(place),
            after: Some(recorder.life.signal.events()),
            fate: Fate::Caught,
        });
    }
    // A panic that leaves the destructor of a thread-local cannot unwind either.
    if is_second || recorder.is_exiting.get() {
        // An abort follows, which would take every other test with it.
        #[cfg(unix)]
        super::abort::contain();
        run.change_fate(thread, Fate::Caught, Fate::Fatal);
        run.scheduler.stop(End::Aborted);
        recorder.finish();
        return !cfg!(unix);
    }
    run.prints_panics && !recorder.is_aborted()
}

impl Run {
    /// Notes that a panic has ended `thread`.
    pub(super) fn escape(&self, thread: usize, payload: &(dyn Any + Send)) {
        // Once the body has returned, a plain test would have passed.
        if self.scheduler.ending().is_some() || self.scheduler.is_draining() {
            return;
        }
        let fate = match thread {
            BODY => Fate::Fatal,
            _ => Fate::Unjoined,
        };
        let (thread, message) = (ThreadId(thread as u32), message_of(payload));
        let mut panics = lock(&self.panics);
        let is_it = |panic: &&mut Panic| panic.thread == thread && panic.message == message;
        match panics.iter_mut().rfind(is_it) {
            Some(panic) => panic.fate = fate,
            None => panics.push(Panic {
                thread,
                message: message.to_owned(),
                location: None,
                after: None,
                fate,
            }),
        }
    }

    /// Undoes [`escape`](Self::escape).
    pub(super) fn recapture(&self, thread: usize) {
        for fate in [Fate::Unjoined, Fate::Fatal] {
            self.change_fate(thread, fate, Fate::Caught);
        }
    }

    pub(super) fn hand_over_panic(&self, thread: usize) {
        self.change_fate(thread, Fate::Unjoined, Fate::Joined);
    }

    fn change_fate(&self, thread: usize, from: Fate, to: Fate) {
        for panic in lock(&self.panics).iter_mut() {
            if panic.thread.0 as usize == thread && panic.fate == from {
                panic.fate = to;
            }
        }
    }
}
