//! All that belongs to a run: the model, and the real things that it stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pattrack_scheduler::{ActorIndex, Plan};

use super::log::Log;
use super::stack::Stacks;
use super::watcher::{Watcher, access};
use crate::library::linux::task::{Task, has_running_child};
use crate::library::linux::{
    Affinity, Children, Exiting, Gate, Peeker, Sockets, c, real_time, update_blocks,
};
use crate::library::model::{FutureId, Holder, Model, OutOfSteps, Stack, UNIT};
use crate::library::role::{
    self, Acting, HAS_SIGNAL, HAS_UNSCHEDULED_THREAD, HAS_UNSCHEDULED_WAKE, Local, MONITOR, Process,
};
use crate::protocol::{End, Record, Waiting};

static RUN: OnceLock<Mutex<RunState>> = OnceLock::new();

/// A blocked thread, and the test of whether it can go on. That lives on the thread's own stack.
pub(super) struct Poller(pub(super) ActorIndex, pub(super) *const dyn Fn() -> bool);

// SAFETY: the test is called only under the run's lock, while its thread waits.
unsafe impl Send for Poller {}

pub(crate) struct RunState {
    pub(crate) process: &'static Process,
    pub(crate) model: Model,
    pub(crate) log: Log,
    /// The real thread of each of the model's.
    pub(super) locals: Vec<&'static Local>,
    /// For each future that is being polled, what its thread was before.
    pub(super) outer_futures: BTreeMap<FutureId, Acting>,
    /// The thread that last had each `pthread_t`.
    pub(crate) handles: BTreeMap<c::Pthread, ActorIndex>,
    pub(crate) peeker: Peeker,
    pub(crate) sockets: Sockets,
    pub(crate) children: Children,
    pub(crate) affinity: Affinity,
    /// Something has happened that a thread in [`Turn::wait_until`](super::Turn) may wait for.
    pub(crate) has_io_changed: bool,
    /// How many bytes the test has printed.
    pub(crate) printed: usize,
    pub(super) pollers: Vec<Poller>,
    pub(super) stacks: Stacks,
    /// How many hooks have been called.
    pub(super) calls: u64,
    /// A thread that has left the run, but may still be giving back its memory.
    pub(super) exiting: Option<Exiting>,
    started: Instant,
    /// The process's processor time when the run went past its steps.
    overtime_start: Option<Duration>,
    pub(super) waited: Duration,
    /// What the last look at the clock showed, unless the processor's counter has been read since.
    pub(super) last_look: Option<Duration>,
    /// How many units of computing have been charged since the last step.
    charged: u64,
    /// Whether it has had a second thread.
    pub(super) has_spawned: bool,
    is_exclusive: bool,
}

/// Sets up the run, and gives its first thread, which has yet to be started.
pub(crate) fn begin(process: &'static Process, plan: &Plan, peeker: Peeker) -> &'static Local {
    static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
    assert!(!HAS_BEGUN.swap(true, Relaxed), "a process makes one run");
    role::VARIATION.get_or_init(|| plan.conditions.variation);
    let date = real_time(c::CLOCK_REALTIME_COARSE);
    let mut run = RunState {
        process,
        model: Model::new(plan, process.seed(), date),
        // SAFETY: this is the process's only run, and the supervisor asks for one at a time.
        log: unsafe { Log::new(&process.shared) },
        locals: Vec::new(),
        outer_futures: BTreeMap::new(),
        handles: BTreeMap::new(),
        peeker,
        sockets: Sockets::default(),
        children: Children::default(),
        affinity: Affinity::new(),
        has_io_changed: false,
        printed: 0,
        pollers: Vec::new(),
        stacks: Stacks::new(&process.known_functions),
        calls: 0,
        exiting: None,
        started: Instant::now(),
        overtime_start: None,
        waited: Duration::ZERO,
        last_look: None,
        charged: 0,
        has_spawned: false,
        is_exclusive: false,
    };
    role::set_pace(Duration::ZERO);
    run.log.add(&Record::Begin {
        bias: process.bias as u64,
        end: process.end as u64,
    });
    let (body, stack) = (run.next_local(), run.stacks.empty(&mut run.log));
    run.add_thread(body, None, stack);
    if plan.conditions.memory {
        // SAFETY: the body has yet to be started.
        unsafe { access::start(Watcher::new(process, body)) };
    }
    run.log.is_brief = process.overtime.is_some();
    run.pass_turn().open();
    RUN.get_or_init(|| Mutex::new(run));
    body
}

#[inline]
pub(super) fn lock() -> MutexGuard<'static, RunState> {
    let run = RUN.get().expect("only a run has scheduled threads");
    run.lock().unwrap_or_else(PoisonError::into_inner)
}

impl RunState {
    /// What the next thread to be added needs in order to start.
    pub(crate) fn next_local(&self) -> &'static Local {
        Local::new(ActorIndex(self.model.threads.len()))
    }

    pub(crate) fn add_thread(
        &mut self,
        local: &'static Local,
        parent: Option<ActorIndex>,
        at: Stack,
    ) {
        assert_eq!(self.model.add_thread(parent, at), local.index);
        self.locals.push(local);
    }

    /// Removes the calling thread.
    pub(super) fn remove_thread(&mut self, index: ActorIndex) {
        self.log_pauses(index);
        self.exiting = self.locals[index.0].task().map(Exiting::current);
        self.model.remove_thread(index);
    }

    /// Lets the time pass for what the calling thread, which has the turn, has computed.
    #[inline]
    pub(super) fn charge_computing(&mut self) {
        let units = update_blocks(|count| count) / UNIT;
        if units > self.charged {
            let units = units - std::mem::replace(&mut self.charged, units);
            self.model.compute(units, self.process.settings.cpus);
        }
    }

    /// Starts the count of the calling thread's blocks afresh, as it makes a step.
    #[inline]
    pub(super) fn begin_stretch(&mut self) {
        self.charged = update_blocks(|_| 0);
    }

    /// The real threads of those that have not finished.
    pub(super) fn tasks(&self) -> impl Iterator<Item = Task> {
        (self.model.threads.live()).filter_map(|thread| self.locals[thread.0].task())
    }

    /// The threads that the hooks did not see being started, but for the `monitor`.
    pub(super) fn unscheduled_tasks(&self, monitor: Task) -> Vec<Task> {
        let known = self.locals.iter().filter_map(|local| local.task());
        let known: BTreeSet<Task> = known.chain([monitor]).collect();
        Task::all().filter(|task| !known.contains(task)).collect()
    }

    /// Opens the outside for a child or a thread that libc has started unseen, as `popen` and
    /// `thrd_create` do. Returns whether it has found one.
    pub(super) fn find_unknown(&mut self, monitor: Task) -> bool {
        if has_running_child(None) {
            self.open_outside_for_good();
        } else if !HAS_UNSCHEDULED_THREAD.load(Relaxed)
            && Task::count() != self.model.threads.live().len() + 1
            && !self.unscheduled_tasks(monitor).is_empty()
        {
            HAS_UNSCHEDULED_THREAD.store(true, Relaxed);
            self.open_outside();
        }
        self.model.outside.is_open
    }

    /// Whether another process may still answer.
    pub(super) fn has_processes(&mut self) -> bool {
        self.children.is_any_running() || self.model.outside.is_permanent
    }

    /// Wakes each thread whose futex has changed, because a wake-up may have come unseen.
    pub(super) fn wake_changed_futexes(&mut self) {
        let (model, peeker) = (&mut self.model, self.peeker);
        (model.futexes).wake_changed(&mut model.scheduler, |address| peeker.read(address));
    }

    /// Notes that something outside the run may answer from now on.
    pub(crate) fn open_outside(&mut self) {
        if !std::mem::replace(&mut self.model.outside.is_open, true) {
            role::set_pace(self.model.scheduler.now());
            self.model.scheduler.forbid_fast_forward();
            self.log.add(&Record::Outside);
        }
    }

    /// The same, for the rest of the run.
    pub(crate) fn open_outside_for_good(&mut self) {
        self.model.outside.is_permanent = true;
        self.open_outside();
    }

    /// Whether an unscheduled thread or a child process may be waiting on a futex.
    pub(crate) fn may_have_unscheduled_waiters(&self) -> bool {
        self.model.outside.is_open || HAS_UNSCHEDULED_THREAD.load(Relaxed)
    }

    /// Notes that two runs of this test at once might get in each other's way.
    pub(crate) fn note_exclusive(&mut self) {
        if !std::mem::replace(&mut self.is_exclusive, true) {
            self.log.add(&Record::Exclusive);
        }
    }

    /// The scheduler's time, which does not fall behind real time while the outside is open.
    pub(crate) fn now(&mut self) -> Duration {
        if self.model.outside.is_open {
            self.model.scheduler.advance_to(role::paced_time());
        }
        self.model.scheduler.now()
    }

    /// What the system's clock says, to the test.
    pub(crate) fn date(&mut self) -> Duration {
        self.process.first_date() + self.now()
    }

    /// Has each thread that waits for a descriptor look again at when it must wake up.
    pub(crate) fn wake_all_pollers(&mut self) {
        for Poller(thread, _) in &self.pollers {
            self.model.scheduler.wake(*thread);
        }
    }

    /// Chooses who has the turn. Gives the gate to open for that, once the lock is released.
    pub(super) fn pass_turn(&mut self) -> &'static Gate {
        self.wake_waiters();
        self.end_if_in_cycle(false);
        if self.model.must_look_before_skipping_time() {
            self.find_unknown(Task(c::getpid()));
        }
        let choice = self.model.choose(&role::paced_time);
        self.log_decisions();
        if let Err(OutOfSteps { awaits_timer }) = choice {
            if self.process.overtime.is_some() {
                return self.begin_overtime();
            }
            let awaits_timer = awaits_timer || self.has_processes();
            self.end(End::TooLong { awaits_timer });
        }
        let Holder::Thread(thread) = self.model.holder else {
            return &MONITOR;
        };
        if self.model.scheduler.has_unscheduled_threads() || HAS_UNSCHEDULED_THREAD.load(Relaxed) {
            // It may release whatever those wait for.
            self.open_outside();
        }
        &self.locals[thread.0].gate
    }

    #[cold]
    fn begin_overtime(&mut self) -> &'static Gate {
        access::stop();
        self.model.scheduler.stop_steering();
        self.model.scheduler.remove_step_limit();
        self.overtime_start = Some(real_time(c::CLOCK_PROCESS_CPUTIME_ID));
        role::IS_IN_OVERTIME.store(true, Relaxed);
        self.pass_turn()
    }

    /// Whether the run has used up its real time, or its overtime.
    pub(super) fn is_out_of_time(&self) -> bool {
        let is_over = |(start, length)| real_time(c::CLOCK_PROCESS_CPUTIME_ID) > start + length;
        self.started.elapsed() > self.process.settings.time_limit
            || self
                .overtime_start
                .zip(self.process.overtime)
                .is_some_and(is_over)
    }

    /// Wakes the threads whose waits have been ended by the kernel, or by unscheduled code.
    pub(super) fn wake_waiters(&mut self) {
        let is_open = self.model.outside.is_open;
        if is_open
            || (HAS_UNSCHEDULED_WAKE.load(Relaxed) && HAS_UNSCHEDULED_WAKE.swap(false, Acquire))
        {
            self.wake_changed_futexes();
        }
        if HAS_SIGNAL.load(Relaxed) && HAS_SIGNAL.swap(false, Acquire) {
            self.wake_interrupted();
        }
        if self.pollers.is_empty() {
            return;
        }
        let has_changed = std::mem::take(&mut self.has_io_changed);
        let is_idle = self.model.scheduler.ready_threads() == 0;
        let mut poll = || {
            for Poller(thread, is_ready) in &self.pollers {
                // SAFETY: its thread removes it before the closure goes out of scope.
                if self.model.scheduler.is_blocked(*thread) && unsafe { (**is_ready)() } {
                    self.model.scheduler.wake(*thread);
                }
            }
            self.model.scheduler.ready_threads() > 0
        };
        if is_idle && !is_open {
            self.sockets.settle(poll);
        } else if is_open || has_changed {
            poll();
        }
    }

    fn wake_interrupted(&mut self) {
        for thread in Vec::from_iter(self.model.threads.live()) {
            let is_blocked = self.model.scheduler.is_blocked(thread);
            if is_blocked && self.locals[thread.0].has_had_signal.swap(false, Relaxed) {
                self.model.threads[thread].is_interrupted = true;
                self.model.scheduler.wake(thread);
            }
        }
    }

    /// Ends the run if threads wait for one another's locks, whatever else goes on.
    #[inline]
    pub(super) fn end_if_in_cycle(&mut self, is_idle: bool) {
        // With std as it is shipped, a thread may take a lock or give one up unseen.
        if !self.process.has_hooked_std {
            return;
        }
        let Some(caught) = self.model.find_cycle(is_idle) else {
            return;
        };
        self.log_totals();
        for thread in self.model.threads.live() {
            let (on, deadline) = self.model.waiting(thread);
            let waits_for_ever = on != Waiting::Nothing && deadline.is_none();
            if !(caught.contains(&thread) || (thread == ActorIndex::BODY && waits_for_ever)) {
                let thread = thread.0 as u32;
                self.log.add(&Record::Bystander { thread });
            }
        }
        self.log.end(End::Deadlock);
    }

    #[inline]
    pub(super) fn log_decisions(&mut self) {
        for decision in self.model.scheduler.take_decisions() {
            self.log.add(&Record::Decision(decision));
        }
    }

    fn log_pauses(&mut self, thread: ActorIndex) {
        let count = self.model.threads[thread].pauses;
        if count > 0 {
            let thread = thread.0 as u32;
            self.log.add(&Record::Pauses { thread, count });
        }
    }

    /// Logs where a thread is, and what it waits for.
    pub(super) fn log_stop(&mut self, index: ActorIndex) {
        let thread = &self.model.threads[index];
        let (on, deadline) = self.model.waiting(index);
        self.log.add(&Record::Stopped {
            thread: index.0 as u32,
            stack: thread.stack.number,
            on,
            has_timeout: deadline.is_some(),
        });
    }

    /// Logs what is known only at the end.
    pub(super) fn log_totals(&mut self) {
        self.log_decisions();
        for thread in Vec::from_iter(self.model.threads.live()) {
            self.log_stop(thread);
            self.log_pauses(thread);
        }
        let time = self.waited + self.model.cost_of_computing();
        self.log.add(&Record::Waited(time));
    }

    /// Ends the run and its process.
    pub(crate) fn end(&mut self, end: End) -> ! {
        self.log_totals();
        self.log.end(end)
    }
}
