//! What the log says of async tasks, besides their events.

/// Whose code an actor is in. An executor's own operations order no tasks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Code {
    /// The program's.
    #[default]
    Program,
    /// An executor's, inside a waker that the program has called.
    Waker,
    /// An executor's, between two polls.
    Executor,
}

/// What is known of the runtime that `#[tokio::test]` has made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestRuntime {
    /// It has one thread, and could be replaced by one with workers.
    OneThread,
    /// It has one thread, and its tokio has no other kind.
    LacksWorkers,
    /// Time is paused, which takes one thread.
    PausesTime,
}

impl Code {
    pub(crate) const ALL: [Self; 3] = [Self::Program, Self::Waker, Self::Executor];
}

impl TestRuntime {
    pub(crate) const ALL: [Self; 3] = [Self::OneThread, Self::LacksWorkers, Self::PausesTime];
}
