//! Deadlocks, hangs, panics and crashes: what a test knows of a run besides its events.

use std::borrow::Cow;

use pattrack_core::trace::{ObjectId, ThreadId};

use crate::escape::clip;
use crate::memory::Hazard;

/// A bad end to a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The run did not finish, and these threads were waiting. There are none if all were spinning.
    Deadlock(Vec<Blocked>),
    /// A thread panicked.
    Panic {
        /// Which thread.
        thread: ThreadId,
        /// The panic's message.
        message: String,
        /// Where it panicked. It may be empty.
        location: String,
        /// How many events the thread had before it began to unwind, if that is known.
        after: Option<u64>,
    },
    /// The run did not finish, and these threads were spinning.
    Hang(Vec<ThreadId>),
    /// Two accesses race, or memory was used after it had been freed.
    Hazard(Box<Hazard>),
    /// The process was ended by a signal.
    Crash {
        /// The thread that was running.
        thread: ThreadId,
        /// The signal, and what the process said of it.
        message: String,
    },
}

impl Failure {
    /// The threads that it names.
    pub fn threads(&self) -> Vec<ThreadId> {
        match self {
            Self::Deadlock(blocked) => blocked.iter().map(|one| one.thread).collect(),
            Self::Hang(threads) => threads.clone(),
            Self::Hazard(hazard) => hazard.accesses.iter().filter_map(|it| it.thread).collect(),
            Self::Panic { thread, .. } | Self::Crash { thread, .. } => vec![*thread],
        }
    }

    /// Bounds a panic's message, since a failed `assert_eq!` can print megabytes.
    pub(crate) fn shorten(message: &str) -> Cow<'_, str> {
        clip(message, 1 << 16)
    }
}

/// A thread that waits for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocked {
    /// Who waits.
    pub thread: ThreadId,
    /// The call that does not return, such as `Mutex::lock`.
    pub operation: String,
    /// What it waits on.
    pub object: Option<ObjectId>,
    /// Where the call is.
    pub location: String,
}
