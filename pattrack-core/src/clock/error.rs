//! The limits of vector clocks.

use std::error::Error;
use std::fmt;

use crate::trace::ThreadId;

/// The most threads alive at once. A thread is alive from its first event to its last.
pub const MAX_THREADS: usize = 16_384;

/// Why an event has no clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClockError {
    /// The thread starts while [`MAX_THREADS`] others are alive.
    TooManyThreads(ThreadId),
    /// The thread has more than four billion events.
    TooManyEvents(ThreadId),
    /// The thread has more events than it had in an earlier play.
    TraceChanged(ThreadId),
}

impl ClockError {
    pub(crate) fn thread(self) -> ThreadId {
        let (Self::TooManyThreads(thread)
        | Self::TooManyEvents(thread)
        | Self::TraceChanged(thread)) = self;
        thread
    }
}

impl fmt::Display for ClockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyThreads(_) => {
                write!(f, "at most {MAX_THREADS} threads may be alive at once")
            }
            Self::TooManyEvents(_) => f.write_str("a thread may have at most four billion events"),
            Self::TraceChanged(_) => f.write_str("the trace changed while it was being checked"),
        }
    }
}

impl Error for ClockError {}
