//! The log of a run.

use std::fmt;
use std::time::Duration;

use pattrack_scheduler::{Decision, SiteKey};

use super::constants::{MAX_EVENTS, MAX_LIVE_THREADS, MAX_THREADS};
use super::event::{Event, Target};
use super::memory::{Hazard, Step, Unwatched};
use super::tasks::{Code, TestRuntime};

/// One entry of the log. Threads are numbered as the scheduler numbers them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Record<'a> {
    /// The run begins. The binary is loaded `bias` bytes above its addresses, and ends at `end`.
    Begin { bias: u64, end: u64 },
    /// A call stack that later records refer to by its number.
    Stack(SiteKey, Frames<'a>),
    /// An event.
    Event(Event),
    /// A decision of the scheduler.
    Decision(Decision),
    /// A thread has named itself.
    Name { thread: u32, name: &'a [u8] },
    /// How often a thread has slept or yielded.
    Pauses { thread: u32, count: u64 },
    /// Where a thread is, and what it waits for, until its next event.
    Stopped {
        thread: u32,
        stack: u32,
        on: Waiting,
        has_timeout: bool,
    },
    /// Between its last event and its next, a thread may have used this target with no hook.
    Unseen { thread: u32, target: Target },
    /// Memory has been freed, so that whatever comes to lie there is another object.
    Freed { address: u64, length: u64 },
    /// A thread begins to unwind or aborts, having just written `text` to standard error.
    Panic {
        thread: u32,
        stack: u32,
        text: &'a [u8],
    },
    /// What annotated code has to say, in the form of `pattrack_core::message`.
    Message(&'a [u8]),
    /// Something outside the run takes part from here on, and so does real time.
    Outside,
    /// The run uses a file or an address that another run of the test might use too.
    Exclusive,
    /// The run is about to end in a cycle of locks, which this thread has no part in.
    Bystander { thread: u32 },
    /// The run has waited for this long in real time, or computed for about as long.
    Waited(Duration),
    /// A data race, or a use of freed memory.
    Hazard(Box<Hazard>),
    /// A step of the memory model. A run that does not explain its hazards logs only those that
    /// depart from sequential consistency.
    Step(Step),
    /// Memory is not watched from here on.
    Unwatched(Unwatched),
    /// An actor's events are made by this code from here on.
    Code { thread: u32, code: Code },
    /// A task has gone on past its last forced yield, so the run counts for nothing.
    SwallowedYield { thread: u32 },
    /// A panic has ended this task.
    TaskPanicked { thread: u32 },
    /// Something that bears on `--multi-thread`.
    TestRuntime(TestRuntime),
    /// The run is over. With no such record, a signal or a call of `exit` ended it.
    End(End),
}

/// Return addresses, as addresses of the binary's ELF file, the innermost first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frames<'a>(pub(super) &'a [u8]);

impl<'a> Frames<'a> {
    /// These addresses.
    pub fn new(frames: &'a [u32]) -> Self {
        // SAFETY: the same memory, and any bytes are valid as `u8`.
        Self(unsafe { std::slice::from_raw_parts(frames.as_ptr().cast(), size_of_val(frames)) })
    }

    /// The addresses.
    pub fn iter(self) -> impl ExactSizeIterator<Item = u64> + 'a {
        (self.0.chunks_exact(4)).map(|it| u32::from_ne_bytes([it[0], it[1], it[2], it[3]]).into())
    }
}

/// What a thread waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// Only for its turn.
    Nothing,
    /// The futex at this address.
    Futex(u64),
    /// The end of this thread.
    Join(u32),
    /// The end of a sleep.
    Sleep,
    /// This descriptor, or several of which it is the first.
    Io(i32),
    /// A child process.
    Child,
    /// Something in code that has no hooks.
    Unhooked,
}

/// Why a run is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The test's body has finished, and the exit status is libtest's verdict. Another end may
    /// follow, if libtest needs a lock that is never released.
    Finished,
    /// No thread can go on.
    Deadlock,
    /// It has made its plan's `max_steps`.
    TooLong {
        /// Whether a timer, or something outside the run, might yet have ended it.
        awaits_timer: bool,
    },
    /// It has logged a [`Hazard`].
    Hazard,
    /// It has taken its time limit.
    TimedOut,
    /// It is larger than the hooks allow.
    PastLimit(Limit),
}

/// A limit on the size of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// [`MAX_THREADS`] in all, and [`MAX_LIVE_THREADS`] or as many as the system allows at once.
    Threads,
    /// [`MAX_EVENTS`], or as many as fit in the log.
    Events,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Threads => write!(
                f,
                "it has over {MAX_THREADS} threads, or more at once than {MAX_LIVE_THREADS} or \
                 than the system allows"
            ),
            Self::Events => write!(f, "a run has over {MAX_EVENTS} events, or 1 GiB of them"),
        }
    }
}
