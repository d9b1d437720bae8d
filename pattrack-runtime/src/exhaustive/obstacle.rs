//! Why an execution cannot go on, in the user's terms.

use std::fmt;

use super::step::Step;
use crate::event::{Caller, Origin, place};

/// How many operations, yields and sleeps an execution may have.
pub(super) const MOST_STEPS: usize = 10_000;

/// Why an execution was stopped.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    /// The loop that yields here does not end by itself, so the search must treat it as a wait.
    Waits(Caller),
    /// Only waiting loops are left to run. This is the program's failure.
    Livelock,
    /// A loop that does not end by itself is never idle.
    NeverIdle(Caller),
    TooLong(Step),
    TooManyThreads(Caller),
    Timeout(Origin),
    Task(Caller),
    /// A thread that is not the run's changed what this one waited for.
    Visited(Caller),
    /// The thread with the turn has gone quiet since this step, if it has made any.
    Unseen(Option<Step>),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the exhaustive mode cannot model ")?;
        match *self {
            Self::Livelock => f.write_str("threads that wait for ever."),
            Self::Waits(at) | Self::NeverIdle(at) => write!(
                f,
                "the loop that yields or sleeps at {}: it has no end of schedules. A loop that \
                 waits must poll one of pattrack's types, and change nothing as it goes round.",
                place(at)
            ),
            Self::TooLong(step) => write!(
                f,
                "an execution of more than {MOST_STEPS} operations. The last was {}. If that is in \
                 a loop that spins, call `pattrack::thread::yield_now()` in it.",
                step.describe()
            ),
            Self::TooManyThreads(at) => write!(
                f,
                "the `thread::spawn` at {}: loom allows {} threads in all, counting the test's own.",
                place(at),
                loom::MAX_THREADS
            ),
            Self::Timeout(Origin { op, at }) => write!(
                f,
                "the `{}` with a timeout at {}: loom has no clock. Wait without one.",
                op.name,
                place(at)
            ),
            Self::Task(at) => write!(
                f,
                "the `context()` task at {}: loom cannot schedule a pool's threads. Spawn with \
                 `pattrack::thread`.",
                place(at)
            ),
            Self::Visited(at) => write!(
                f,
                "the wait at {}, which a thread from outside the test ended. Spawn with \
                 `pattrack::thread`, and share no `static` with other tests.",
                place(at)
            ),
            Self::Unseen(step) => write!(
                f,
                "a thread that blocks or spins outside pattrack's sight, as one did {}. Use \
                 pattrack's types there or, if it was only slow, raise `grace_ms`.",
                step.map_or("as the test began".to_owned(), |step| format!(
                    "after {}",
                    step.describe()
                ))
            ),
        }
    }
}
