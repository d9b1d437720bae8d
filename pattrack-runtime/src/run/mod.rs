//! Runs: one execution of a test's body, free or steered, and what it recorded.

#[cfg(feature = "loom")]
pub mod model;
mod overseer;
mod probe;

use std::io;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pattrack_core::trace::ThreadId;

use crate::log::{self, Buffer, Store};
pub use crate::log::{Origin, RunTrace};
pub use crate::op::{Effect, Op, PATTRACK_OPS};
use crate::primitives::lock;
use crate::rt::life::{Birth, Seed};
use crate::rt::panics;
pub use crate::rt::panics::{Fate, Panic};
use crate::rt::pilot::Pilot;
pub use crate::rt::stray::{Stray, StrayWatch};
pub use crate::sched::{Course, Detour, Grip, Hold, Leg, Patience, Plan, Spot, ThreadPath};
use crate::sched::{End, Scheduler, Signal};
use probe::OsThread;

/// How much of a run's logs stays in memory, in bytes.
const LOG_MEMORY: usize = 32 << 20;

/// How long the threads of an aborted run get to let go of their locks.
const UNWINDING: Duration = Duration::from_secs(2);

/// A test's body.
pub type Body = Arc<dyn Fn() + Send + Sync>;

/// How to conduct a run.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How long every thread must be blocked before that is a deadlock.
    pub grace: Duration,
    /// How long the run may take, not counting its longest sleep or timeout. Steering stops after
    /// half of this, and the time then starts again.
    pub time_limit: Option<Duration>,
    /// Whether threads are known to block in code that is not instrumented, so that one which seems
    /// to can lose its turn sooner.
    pub expects_unseen_blocking: bool,
    /// Whether a free run reads the real clock at lock operations too.
    pub times_locks: bool,
    /// Whether the process's panic hook sees the run's panics.
    pub prints_panics: bool,
    /// Whether a thread that nobody joins may panic.
    pub allows_panics: bool,
}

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
    pub stragglers: Vec<Straggler>,
    /// Its panics, in order.
    pub panics: Vec<Panic>,
    /// How it kept to its plan.
    pub course: Course,
}

/// A thread that was busy when its run ended.
#[derive(Clone)]
pub struct Straggler {
    signal: Arc<Signal>,
    os_thread: Option<OsThread>,
}

impl Straggler {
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
    pub path: ThreadPath,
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
    /// A panic could not unwind.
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

/// What the threads of one run share.
pub(crate) struct Run {
    /// Unique in the process, and at least 2.
    pub(crate) serial: u64,
    pub(crate) plan: Option<Plan>,
    pub(crate) scheduler: Scheduler,
    pub(crate) pilot: Option<Arc<dyn Pilot>>,
    pub(crate) store: Arc<Store>,
    pub(crate) members: Mutex<Vec<Member>>,
    pub(crate) panics: Mutex<Vec<Panic>>,
    pub(crate) prints_panics: bool,
}

/// What a run keeps of each thread.
pub(crate) struct Member {
    pub(crate) path: ThreadPath,
    pub(crate) name: Option<String>,
    pub(crate) spawned_at: &'static Location<'static>,
    /// The serial of the object that stands for it.
    pub(crate) serial: u64,
    pub(crate) signal: Arc<Signal>,
    pub(crate) buffer: Arc<Buffer>,
    pub(crate) os_thread: Option<OsThread>,
    /// It waits for an OS thread to go away, which needs nothing of the others.
    pub(crate) is_joining: bool,
}

impl Run {
    /// Notes that `thread` runs on the calling OS thread.
    pub(crate) fn locate(&self, thread: usize) {
        let os_thread = OsThread::current();
        lock(&self.members)[thread].os_thread = os_thread;
    }

    pub(crate) fn set_joining(&self, thread: usize, is_joining: bool) {
        lock(&self.members)[thread].is_joining = is_joining;
    }
}

/// Runs `body` once on a thread of its own, steered by `plan` or else freely.
///
/// # Errors
///
/// If the OS will not start that thread.
#[track_caller]
pub fn execute(body: &Body, plan: Option<&Plan>, settings: &Settings) -> io::Result<Recording> {
    let run = launch(body, plan, None, settings)?;
    let verdict = overseer::oversee(&run, settings);
    Ok(conclude(&run, verdict))
}

/// Starts a run.
#[track_caller]
fn launch(
    body: &Body,
    plan: Option<&Plan>,
    pilot: Option<Arc<dyn Pilot>>,
    settings: &Settings,
) -> io::Result<Arc<Run>> {
    static RUNS: AtomicU64 = AtomicU64::new(2);
    panics::install_hook();
    let run = Arc::new(Run {
        serial: RUNS.fetch_add(1, Relaxed),
        plan: plan.cloned(),
        scheduler: Scheduler::new(plan.cloned(), settings.times_locks),
        pilot,
        store: Arc::new(Store::new(LOG_MEMORY, std::env::temp_dir())),
        members: Mutex::default(),
        panics: Mutex::default(),
        prints_panics: settings.prints_panics,
    });
    let birth = Birth {
        path: ThreadPath::default(),
        name: Some("main"),
        at: Location::caller(),
        heirs: Vec::new(),
    };
    let seed = Seed::new(&run, birth).expect("a new run has not ended");
    let mut builder = std::thread::Builder::new();
    if let Some(name) = std::thread::current().name() {
        builder = builder.name(name.to_owned());
    }
    let body = Arc::clone(body);
    builder.spawn(move || seed.run_thread(move || body()))?;
    Ok(run)
}

/// `verdict` is the overseer's reason for ending the run, if it had one.
fn conclude(run: &Run, verdict: Option<Ending>) -> Recording {
    let (remains, course) = run.scheduler.aftermath();
    let ending = match run.scheduler.ending() {
        Some(End::Aborted) if remains.is_cycle => Ending::LockCycle,
        Some(End::Aborted) => verdict.unwrap_or(Ending::Crashed),
        _ => Ending::Finished,
    };
    if ending != Ending::Finished {
        run.scheduler.await_unwinding(UNWINDING);
    }
    let members = lock(&run.members);
    let buffers: Vec<_> = members.iter().map(|m| Arc::clone(&m.buffer)).collect();
    let named = members.iter().enumerate().map(|(index, member)| {
        let name = member.name.clone();
        let name = name.unwrap_or_else(|| format!("thread {index}"));
        (name, member.serial)
    });
    let trace = RunTrace::new(
        log::collect(&buffers),
        named.collect(),
        Arc::clone(&run.store),
    );
    let facts = |member: &Member| ThreadFacts {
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
    let stragglers = remains.busy.iter().map(|&thread| Straggler {
        signal: Arc::clone(&members[thread].signal),
        os_thread: members[thread].os_thread,
    });
    Recording {
        trace,
        threads: members.iter().map(facts).collect(),
        ending,
        blocked: blocked.collect(),
        busy: (remains.busy.iter().map(|&t| ThreadId(t as u32))).collect(),
        stragglers: stragglers.collect(),
        panics: lock(&run.panics).clone(),
        course,
    }
}
