//! The panics of a run, and what became of each.

use std::any::Any;

use pattrack_core::trace::ThreadId;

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
