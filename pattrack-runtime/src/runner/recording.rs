//! What a run leaves behind: its trace, its threads and how it ended.

use std::panic::Location;
use std::sync::Arc;
use std::time::Duration;

use pattrack_core::trace::ThreadId;
use pattrack_scheduler::Schedule;

use crate::abort::Abort;
use crate::log::{self, RunTrace};
use crate::os_thread::OsThread;
use crate::primitives::lock;
use crate::run_state::{AbortSlot, Panic, RunState, ThreadEntry};
use crate::scheduling::{ActorPath, End, Signal};

/// How long the threads of an aborted run get to let go of their locks.
const UNWINDING: Duration = Duration::from_secs(2);

/// What a run did.
pub struct Recording {
    /// Its events.
    pub trace: RunTrace,
    /// Its threads, by [`ThreadId`].
    pub threads: Vec<ThreadFacts>,
    /// How it ended.
    pub ending: Ending,
    /// The threads that were blocked at the end, or only those of the lock cycle.
    pub blocked: Vec<Blocked>,
    /// The threads that were still busy at the end.
    pub busy: Vec<ThreadId>,
    /// The same threads, as they go on without the run.
    pub left_busy: Vec<BusyThread>,
    /// Its panics, in order.
    pub panics: Vec<Panic>,
    /// What the scheduler did, if it was steered.
    pub schedule: Schedule,
    /// How long it waited for timers, if it was steered.
    pub waited: Duration,
    /// There is one if a thread would have aborted the process, by itself or as it was unwound.
    pub abort: Option<Abort>,
}

/// A thread that was busy when its run ended.
#[derive(Clone)]
pub struct BusyThread {
    signal: Arc<Signal>,
    os_thread: Option<OsThread>,
}

impl BusyThread {
    /// Whether it has neither finished since, nor is known to be asleep.
    pub fn is_busy(&self) -> bool {
        let activity = || self.os_thread?.activity();
        self.signal.flags() & Signal::GONE == 0 && activity().is_none_or(|seen| !seen.asleep)
    }
}

/// One of a run's threads.
#[derive(Clone, Debug)]
pub struct ThreadFacts {
    /// Its place in the spawn tree.
    pub path: ActorPath,
    /// Where it was spawned.
    pub spawned_at: &'static Location<'static>,
    /// How many events it recorded.
    pub events: u64,
    /// How often it slept or yielded.
    pub pauses: u64,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The body returned or panicked.
    Finished,
    /// Threads wait for one another's locks.
    LockCycle,
    /// Every thread was blocked for this long.
    AllBlocked(Duration),
    /// The run had not finished after this long.
    Overtime(Duration),
    /// A thread would have aborted the process.
    Crashed,
}

/// A thread that was blocked when its run ended.
#[derive(Clone, Debug)]
pub struct Blocked {
    /// Which.
    pub thread: ThreadId,
    /// The operation that it was in.
    pub operation: &'static str,
    /// Where.
    pub at: &'static Location<'static>,
    /// The object's serial, for [`RunTrace::objects`].
    pub object: Option<u64>,
}

/// `verdict` is the watchdog's reason for ending the run, if it had one.
pub(crate) fn conclude(run: &RunState, verdict: Option<Ending>) -> Recording {
    let remains = run.turns.remains();
    let ending = match run.turns.ending() {
        Some(End::Aborted) if remains.is_cycle => Ending::LockCycle,
        Some(End::Aborted) => verdict.unwrap_or(Ending::Crashed),
        _ => Ending::Finished,
    };
    if ending != Ending::Finished {
        run.turns.await_unwinding(UNWINDING);
    }
    let abort = match &mut *lock(&run.abort) {
        AbortSlot::Dismissing { .. } => None,
        slot => match std::mem::replace(slot, AbortSlot::Closed) {
            AbortSlot::Open(abort) => abort,
            _ => None,
        },
    };
    let threads = lock(&run.threads);
    let named = threads.iter().enumerate().map(|(index, member)| {
        let name = member.name.clone();
        let name = name.unwrap_or_else(|| format!("thread {index}"));
        (name, member.serial)
    });
    let trace = RunTrace::new(
        log::collect(threads.iter().map(|thread| &thread.log)),
        named.collect(),
        Arc::clone(&run.store),
    );
    let facts = |member: &ThreadEntry| ThreadFacts {
        path: member.path.clone(),
        spawned_at: member.spawned_at,
        events: member.signal.events(),
        pauses: member.signal.pauses(),
    };
    let blocked = remains.blocked.iter().map(|&(thread, wait)| Blocked {
        thread: ThreadId(thread as u32),
        operation: wait.operation,
        at: wait.at,
        object: wait.object,
    });
    let left_busy = remains.busy.iter().map(|&thread| BusyThread {
        signal: Arc::clone(&threads[thread].signal),
        os_thread: threads[thread].os_thread,
    });
    Recording {
        trace,
        threads: threads.iter().map(facts).collect(),
        ending,
        blocked: blocked.collect(),
        busy: (remains.busy.iter().map(|&t| ThreadId(t as u32))).collect(),
        left_busy: left_busy.collect(),
        panics: lock(&run.panics).clone(),
        schedule: remains.schedule,
        waited: remains.waited,
        abort,
    }
}
