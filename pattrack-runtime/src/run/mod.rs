//! Runs: one execution of a test's body, free or steered.

#[cfg(feature = "loom")]
pub mod model;
mod overseer;
mod probe;
mod recording;

use std::io;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::log::{Buffer, Store};
pub use crate::log::{Origin, RunTrace, place};
pub use crate::op::{Effect, Op, PATTRACK_OPS, Purpose};
use crate::primitives::lock;
use crate::rt::life::{Birth, Seed};
use crate::rt::panics;
pub use crate::rt::panics::{Fate, Panic};
use crate::rt::pilot::Pilot;
pub use crate::rt::stray::{Stray, StrayWatch};
pub use crate::sched::{Course, Detour, Grip, Hold, Leg, Patience, Plan, Spot, ThreadPath};
use crate::sched::{Scheduler, Signal};
use probe::OsThread;
use recording::conclude;
pub use recording::{Blocked, Ending, Recording, Straggler, ThreadFacts};

/// How much of a run's logs stays in memory, in bytes.
const LOG_MEMORY: usize = 32 << 20;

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
