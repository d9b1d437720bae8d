//! The search's executor: one fork server, or two while a core is spare.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use object::Object;
use pattrack_hooks::protocol::OnHazard;
use pattrack_scheduler::Plan;
use pattrack_search::{Executor, Recording};

use super::error::ProgramError;
use super::launch::Launch;
use super::run::Run;
use super::server::{Server, run_under};
use super::tasks;

/// A server, and the plan that it has been started on.
struct Worker {
    server: Server,
    plan: Option<Plan>,
}

impl Worker {
    fn new(launch: &Launch) -> Result<Self, ProgramError> {
        let server = Server::start(launch, true)?;
        Ok(Self { server, plan: None })
    }

    fn submit(&mut self, plan: Plan) {
        self.server.submit(&plan);
        self.plan = Some(plan);
    }

    fn collect(&mut self) -> Result<Recording<Run>, ProgramError> {
        self.plan = None;
        self.server.collect()
    }
}

type IsSpare = Arc<dyn Fn() -> bool + Send + Sync>;

/// One test, ready to be run any number of times.
///
/// Its processes end when it is dropped, or when this process ends in any way.
pub(crate) struct Program {
    launch: Launch,
    workers: Vec<Worker>,
    /// The plans that the search has said come next, and that no worker has started on.
    upcoming: VecDeque<Plan>,
    is_core_spare: Option<IsSpare>,
}

impl Program {
    pub(crate) fn start(launch: &Launch) -> Result<Self, ProgramError> {
        check_instrumented(&launch.binary)?;
        Ok(Self {
            workers: vec![Worker::new(launch)?],
            launch: launch.clone(),
            upcoming: VecDeque::new(),
            is_core_spare: None,
        })
    }

    /// Lets it start on upcoming plans whenever `is_spare` says so. With `None` it makes one run at a
    /// time, and gives up any that it has started ahead.
    pub(crate) fn set_spare_cores(&mut self, is_spare: Option<IsSpare>) {
        if is_spare.is_none() {
            self.workers.retain(|worker| worker.plan.is_none());
            self.workers.truncate(1);
        }
        self.is_core_spare = is_spare;
    }

    pub(crate) fn on_hazard(&self) -> OnHazard {
        self.launch.on_hazard
    }

    /// Goes on in a new process, whose runs do that about hazards.
    pub(crate) fn set_on_hazard(&mut self, on_hazard: OnHazard) -> Result<(), ProgramError> {
        self.launch.on_hazard = on_hazard;
        self.workers.clear();
        self.upcoming.clear();
        self.workers.push(Worker::new(&self.launch)?);
        Ok(())
    }

    fn start_upcoming(&mut self) {
        if self.upcoming.is_empty() || !self.is_core_spare.as_ref().is_some_and(|is| is()) {
            return;
        }
        if self.workers.len() == 1 {
            self.workers.extend(Worker::new(&self.launch));
        }
        for worker in self
            .workers
            .iter_mut()
            .filter(|worker| worker.plan.is_none())
        {
            if let Some(plan) = self.upcoming.pop_front() {
                worker.submit(plan);
            }
        }
    }

    /// The worker that runs `plan`. If none has started on it, one does.
    fn worker_for(&mut self, plan: &Plan) -> Result<usize, ProgramError> {
        let with = |plan| {
            self.workers
                .iter()
                .position(|worker| worker.plan.as_ref() == plan)
        };
        if let Some(index) = with(Some(plan)) {
            return Ok(index);
        }
        let index = with(None).unwrap_or(0);
        if self.workers.is_empty() {
            self.workers.push(Worker::new(&self.launch)?);
        }
        if self.workers[index].plan.is_some() {
            self.workers[index].collect()?;
        }
        if self.upcoming.front() == Some(plan) {
            self.upcoming.pop_front();
        } else {
            self.upcoming.clear();
        }
        self.workers[index].submit(plan.clone());
        Ok(index)
    }
}

impl Executor for Program {
    type Trace = Run;
    type Error = ProgramError;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Run>, ProgramError> {
        let index = self.worker_for(plan)?;
        self.start_upcoming();
        let recording = self.workers[index].collect()?;
        if let Some(plan) = tasks::without_swallowed_yield(plan, &recording) {
            self.workers[index].submit(plan.clone());
            return self.execute(&plan);
        }
        if recording.summary.symptom.is_none() {
            self.start_upcoming();
        }
        Ok(recording)
    }

    fn prepare(&mut self, plans: &[Plan]) {
        self.upcoming = plans.iter().cloned().collect();
    }
}

/// std's hooks are not the compiler's doing, so they prove nothing. But the flag that hooks a crate's
/// atomics hooks each of its basic blocks too, and no test is without those.
fn check_instrumented(binary: &Path) -> Result<(), ProgramError> {
    let lacks_hook = || {
        // SAFETY: a linker replaces a binary, and does not write to one that may be running.
        let bytes = unsafe { memmap2::Mmap::map(&File::open(binary).ok()?) }.ok()?;
        let imports = object::File::parse(&*bytes).ok()?.imports().ok()?;
        let has = |start: &str| {
            imports
                .iter()
                .any(|it| it.name().starts_with(start.as_bytes()))
        };
        // One that has no hooks at all cannot be started, which has a message of its own.
        Some(has("__wrap_") && !has("__sanitizer_cov_trace_pc"))
    };
    match lacks_hook() {
        Some(true) => Err(ProgramError::NotInstrumented),
        _ => Ok(()),
    }
}

/// Makes one run whose output goes where this process's does. A `runner`, such as `gdb --args`,
/// gets a process that does not fork and has no time limit.
pub(crate) fn replay(
    launch: &Launch,
    plan: &Plan,
    runner: &[OsString],
) -> Result<Recording<Run>, ProgramError> {
    if !runner.is_empty() {
        return run_under(launch, plan, runner);
    }
    check_instrumented(&launch.binary)?;
    let mut server = Server::start(launch, false)?;
    server.submit(plan);
    server.collect()
}
