//! Starts a run, and waits for its recording.

use std::io;
use std::panic::Location;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use pattrack_scheduler::Plan;

use super::recording::{Recording, conclude};
use super::settings::Settings;
use super::watchdog;
use crate::abort;
use crate::instrument::{NewThread, ThreadSpec, panic_hook};
use crate::log::Store;
use crate::mirrors::thread::Token;
use crate::run_state::controller::Controller;
use crate::run_state::{AbortSlot, RunState};
use crate::scheduling::{ActorPath, Turns};

/// How much of a run's logs stays in memory, in bytes.
const LOG_MEMORY: usize = 32 << 20;

/// A test's body.
pub type Body = Arc<dyn Fn() + Send + Sync>;

/// Runs `body` once on a thread of its own, steered by `plan` or else freely.
///
/// # Errors
///
/// If the OS will not start that thread.
#[track_caller]
pub fn execute(body: &Body, plan: Option<&Plan>, settings: &Settings) -> io::Result<Recording> {
    let run = launch(body, plan, None, settings)?;
    let verdict = watchdog::watch(&run, settings);
    Ok(conclude(&run, verdict))
}

/// Starts a run.
#[track_caller]
pub(crate) fn launch(
    body: &Body,
    plan: Option<&Plan>,
    controller: Option<Arc<dyn Controller>>,
    settings: &Settings,
) -> io::Result<Arc<RunState>> {
    static RUNS: AtomicU64 = AtomicU64::new(2);
    panic_hook::install();
    #[cfg(unix)]
    crate::instrument::abort_signal::install();
    abort::note_progress();
    let run = Arc::new(RunState {
        serial: RUNS.fetch_add(1, Relaxed),
        is_steered: plan.is_some(),
        turns: Turns::new(plan, settings.times_locks),
        controller,
        store: Arc::new(Store::new(LOG_MEMORY, std::env::temp_dir())),
        threads: Mutex::default(),
        panics: Mutex::default(),
        prints_panics: settings.prints_panics,
        abort: Mutex::new(AbortSlot::Open(None)),
    });
    let spec = ThreadSpec {
        path: ActorPath::default(),
        name: Some("main"),
        at: Location::caller(),
        ancestors: Vec::new(),
    };
    let new = NewThread::new(&run, spec).expect("a new run has not ended");
    let mut builder = std::thread::Builder::new();
    if let Some(name) = std::thread::current().name() {
        builder = builder.name(name.to_owned());
    }
    let body = Arc::clone(body);
    builder.spawn(move || {
        Token::new().install();
        new.run(move || body(), drop);
    })?;
    Ok(run)
}
