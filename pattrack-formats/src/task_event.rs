//! The events by which a trace tells of async tasks.

macro_rules! task_events {
    ($($(#[$doc:meta])* $event:ident = $name:literal,)*) => {
        /// An event of a task's, or of a future that a thread blocks on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum TaskEvent {
            $($(#[$doc])* $event,)*
        }

        impl TaskEvent {
            /// The one whose sites have this name.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$event),)*
                    _ => None,
                }
            }
        }
    };
}

task_events! {
    /// Spawns a task, and is on the object that stands for it.
    Spawn = "task::spawn",
    /// A task's first event. It has the stack that spawned the task.
    Start = "task::start",
    /// A task's last event.
    Exit = "task::exit",
    /// Takes a task's result.
    Join = "task::join",
    /// Ends a poll after which the future waits to be woken. It has the stack of that await.
    Suspend = "task::suspend",
    /// The same, where the future has been woken already.
    Yield = "task::yield",
    /// Wakes a future, and is on the object that its polls begin and end on.
    Wake = "task::wake",
    /// Begins a later poll.
    Resume = "task::resume",
    /// Drops a task that has not finished, at the await where it waits.
    Abort = "task::abort",
    /// An await at which the future could yield.
    Await = "task::await",
    /// Chooses the first branch of a `select!`.
    Select = "task::select",
    /// Drops a pending future, at the await where it waits. One of the next two follows.
    Cancel = "task::cancel",
    /// A branch of a `select!` has won.
    SelectEnd = "task::select_end",
    /// A timeout has expired.
    TimedOut = "task::timed_out",
    /// A sleep, an interval or a timeout finds that its time has come.
    TimerFired = "task::timer_fired",
}
