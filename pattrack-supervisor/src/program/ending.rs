//! How a run ended, and where its threads were.

use pattrack_core::trace::{ObjectId, ThreadId};
use pattrack_hooks::protocol::Limit;

/// A return address, as an address of the binary's ELF file. The call is just before it.
pub(crate) type Frame = u64;

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// libtest says that the test passed.
    Passed,
    /// libtest says that it failed.
    Failed,
    /// It called `process::exit` with this status.
    Exited(i32),
    Crashed(Crash),
    /// It has a data race, or uses freed memory.
    Hazard,
    /// No thread could go on.
    Deadlock,
    /// It made its plan's `max_steps`.
    TooLong,
    /// It took its time limit.
    TimedOut,
    /// It was too large to be followed, which is no failure.
    PastLimit(Limit),
}

/// How a run failed, as far as a few words can say it.
pub(crate) enum Gist {
    Signal(i32),
    DataRace,
    UseAfterFree,
    Deadlock,
    Hang,
    /// The first line of the root panic's message.
    Panic(String),
    Exit(i32),
    /// The test has failed with no panic. libtest may have printed what it returned.
    Returned(Option<String>),
}

/// A signal that ended a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Crash {
    pub(crate) signal: i32,
    /// The thread that got it, if that is known.
    pub(crate) thread: Option<ThreadId>,
    /// The address that could not be used, or 0.
    pub(crate) address: u64,
    pub(crate) stack: Vec<Frame>,
}

/// A panic, caught or not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Panic {
    pub(crate) thread: ThreadId,
    /// How many events the whole trace has before it.
    pub(crate) events: u64,
    pub(crate) stack: Vec<Frame>,
    /// `file:line:column`, as the panic hook printed it. `resume_unwind` prints nothing.
    pub(crate) location: Option<String>,
    pub(crate) message: String,
}

impl Panic {
    /// The hooks do not see whether a panic is caught.
    pub(crate) fn view(&self) -> pattrack_judge::Panic<'_> {
        pattrack_judge::Panic {
            location: self.location.as_deref(),
            message: &self.message,
            is_caught: false,
        }
    }
}

/// A thread that had not finished when the run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Blocked {
    pub(crate) thread: ThreadId,
    pub(crate) on: Waiting,
    pub(crate) stack: Vec<Frame>,
    pub(crate) has_timeout: bool,
}

/// What a thread waits for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Waiting {
    Futex {
        object: ObjectId,
        address: u64,
        /// Its address in the ELF file, if it is in a `static`.
        static_address: Option<u64>,
    },
    Join(ThreadId),
    Sleep,
    /// This descriptor, or several of which it is the first.
    Io {
        fd: i32,
    },
    /// A child process.
    Child,
    /// Something in code that has no hooks.
    Outside,
    /// Only its turn. The stack is that of the operation that it made last, or is about to.
    Nothing,
}
