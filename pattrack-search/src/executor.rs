//! What the search asks of a front end, and what it gets back.

use pattrack_core::trace::{Trace, TraceError};
use pattrack_scheduler::{ActorPath, Plan, Schedule, SiteKey};

/// Something that can run one test under a plan: a closure in this process, or a forked program.
pub trait Executor {
    /// A run's events, with whatever else the front end wants for its report.
    type Trace: Trace;
    /// Why a run could not be made.
    type Error: From<TraceError>;

    /// Runs the test once.
    ///
    /// # Errors
    ///
    /// If the run could not be made or judged. A test that fails is no error.
    fn execute(&mut self, plan: &Plan) -> Result<Recording<Self::Trace>, Self::Error>;

    /// Learns that these plans come next, in this order, unless the search ends first. An executor
    /// with a core to spare may start on them.
    fn prepare(&mut self, plans: &[Plan]) {
        let _ = plans;
    }

    /// For each site of a run, the user's call that its operations are part of, if any. The list may
    /// be left empty where every operation is a call of its own.
    fn callers(&self, trace: &Self::Trace) -> Vec<Option<Caller>> {
        let _ = trace;
        Vec::new()
    }
}

/// A place where the user's own code calls a library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Caller(pub u64);

/// What one run did.
pub struct Recording<T> {
    /// Its events: one for each operation that a thread announced to the scheduler and then made.
    /// Threads are numbered as the scheduler numbered them.
    ///
    /// An event that has an object gives it as its first key and its only access. The kind of that
    /// key tells locks and atomics, whose order another schedule may change, from the rest.
    pub trace: T,
    /// What the search needs besides.
    pub summary: Summary,
}

/// What is known of a run without playing its trace.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// Its threads, by their ids in the trace.
    pub threads: Vec<ThreadInfo>,
    /// The sites in its trace's catalog, by their ids.
    pub sites: Vec<SiteInfo>,
    /// What the scheduler did.
    pub schedule: Schedule,
    /// How it failed, if it did.
    pub symptom: Option<Symptom>,
    /// For how long it had to wait in real time, by the scheduler's clock.
    pub waited: std::time::Duration,
}

/// One of a run's threads.
#[derive(Clone, Debug)]
pub struct ThreadInfo {
    /// Its place in the spawn tree.
    pub path: ActorPath,
    /// Where it was spawned.
    pub spawned_at: SiteKey,
    /// How many events it recorded.
    pub events: u64,
    /// How often it slept or yielded.
    pub pauses: u64,
}

/// One of a trace's sites. Several may share a key, as a compare-and-swap that succeeds and one
/// that fails do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteInfo {
    /// What its operations were announced with.
    pub key: SiteKey,
    /// What they do.
    pub kind: SiteKind,
    /// Whether they are an executor's own, which depend on the order that it has polled its tasks in.
    pub is_executors: bool,
}

/// What an operation does, as far as the search cares. Its access says whether it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SiteKind {
    /// Reads or writes its object, and is none of the others.
    Access,
    /// Changes a reference count, and so commutes with nearly every other change of it.
    Count,
    /// Takes a lock, in any mode, or upgrades one.
    Acquire,
    /// Gives up a lock.
    Release,
    /// Finds out that a lock is held, without waiting for it.
    Probe,
    /// Is an event of the user's, which orders nothing by itself.
    Mark,
    /// Starts a thread. It writes the object that stands for that thread.
    Spawn,
    /// Is a thread's first event. It reads that object.
    Start,
    /// Is a thread's last event. It writes that object.
    Exit,
    /// Waits for a thread's end. It reads that object.
    Join,
    /// Is a wait that gave up.
    Timeout,
}

/// How a run failed. Two runs with equal symptoms count as showing the same bug.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symptom {
    /// It violates the pattern with this index.
    Violation {
        /// The pattern's index.
        pattern: usize,
        /// Whether the run itself had the pattern's order. If not, a reordering of it has.
        is_observed: bool,
    },
    /// The test panicked at this `file:line`, or failed with no place to name.
    Panic(Option<String>),
    /// Two accesses to memory race.
    DataRace,
    /// Memory was used, or freed again, after it had been freed.
    UseAfterFree,
    /// No thread could go on.
    Deadlock,
    /// It did not end within its plan's `max_steps`, or its time limit.
    TooLong {
        /// Whether a timer had yet to fire that might have ended it.
        awaits_timer: bool,
    },
    /// The process was ended by this signal.
    Crash(i32),
}
