//! The state of a run, and the choice of who has the turn.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pattrack_scheduler::{ActorIndex, ActorPath, Choice, Plan, Scheduler, Time};

use super::affinity::Affinity;
use super::file_times::FileTimes;
use super::futexes::Futexes;
use super::log::Log;
use super::outside::Outside;
use super::sockets::Sockets;
use super::stack::{Stack, Stacks};
use super::thread::Thread;
use super::timers::Timers;
use crate::library::state::{self, HAS_FOREIGN_THREAD, HAS_STRAY_WAKE, Local, MONITOR, Process};
use crate::library::sys::{Exiting, Gate, c};
use crate::protocol::{End, Record, Waiting};

/// Once the body has finished, the other threads go on for at most this many steps.
const STEPS_AFTER_BODY: u64 = 5000;

static RUN: OnceLock<Mutex<Run>> = OnceLock::new();

/// Who has the turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holder {
    Thread(ActorIndex),
    /// Nobody can have it yet. The monitor waits for the outside.
    Nobody,
    /// Nobody ever can, unless the outside answers.
    Stuck,
    /// The body has finished, and the rest have had their time. This one was stopped in mid-turn.
    Over(Option<ActorIndex>),
}

/// A blocked thread, and the test of whether it can go on. That lives on the thread's own stack.
pub(super) struct Poller(pub(super) ActorIndex, pub(super) *const dyn Fn() -> bool);

// SAFETY: the test is called only under the run's lock, while its thread waits.
unsafe impl Send for Poller {}

pub(crate) struct Run {
    pub(crate) process: &'static Process,
    pub(crate) scheduler: Scheduler,
    pub(crate) log: Log,
    pub(crate) threads: Vec<Thread>,
    /// The threads that have not finished.
    pub(crate) live: BTreeSet<ActorIndex>,
    /// The thread that last had each `pthread_t`.
    pub(crate) handles: BTreeMap<c::Pthread, ActorIndex>,
    pub(crate) futexes: Futexes,
    pub(crate) timers: Timers,
    pub(crate) file_times: FileTimes,
    pub(crate) sockets: Sockets,
    pub(crate) outside: Outside,
    pub(crate) affinity: Affinity,
    /// Something has happened that a thread in [`Turn::wait_until`](super::Turn) may wait for.
    pub(crate) has_io_changed: bool,
    /// How many bytes the test has printed.
    pub(crate) printed: usize,
    pub(super) pollers: Vec<Poller>,
    pub(super) stacks: Stacks,
    pub(super) holder: Holder,
    /// How many hooks have been called.
    pub(super) calls: u64,
    /// The step at which the run is over, once the body has finished.
    pub(super) last_step: Option<u64>,
    /// A thread that has left the run, but may still be giving back its memory.
    pub(super) exiting: Option<Exiting>,
    pub(super) started: Instant,
    pub(super) waited: Duration,
    /// What the last look at the clock showed, unless the processor's counter has been read since.
    pub(super) last_look: Option<Duration>,
    is_exclusive: bool,
}

/// Sets up the run, and gives its first thread, which has yet to be started.
pub(crate) fn begin(process: &'static Process, plan: &Plan) -> &'static Local {
    let mut run = Run {
        process,
        scheduler: Scheduler::new(plan, Time::Virtual),
        log: Log::new(&process.shared),
        threads: Vec::new(),
        live: BTreeSet::new(),
        handles: BTreeMap::new(),
        futexes: Futexes::default(),
        timers: Timers::default(),
        file_times: FileTimes::new(),
        sockets: Sockets::default(),
        outside: Outside::default(),
        affinity: Affinity::new(),
        has_io_changed: false,
        printed: 0,
        pollers: Vec::new(),
        stacks: Stacks::new(),
        holder: Holder::Nobody,
        calls: 0,
        last_step: None,
        exiting: None,
        started: Instant::now(),
        waited: Duration::ZERO,
        last_look: None,
        is_exclusive: false,
    };
    state::set_pace(Duration::ZERO);
    run.log.add(&Record::Begin {
        bias: process.bias as u64,
        end: process.end as u64,
    });
    let (body, stack) = (run.next_local(), run.stacks.empty(&mut run.log));
    run.add_thread(body, ActorPath::default(), stack);
    run.pass_turn().open();
    RUN.get_or_init(|| Mutex::new(run));
    body
}

#[inline]
pub(super) fn lock() -> MutexGuard<'static, Run> {
    let run = RUN.get().expect("only a run has scheduled threads");
    run.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    /// What the next thread to be added needs in order to start.
    pub(crate) fn next_local(&self) -> &'static Local {
        Local::new(ActorIndex(self.threads.len()))
    }

    pub(crate) fn add_thread(&mut self, local: &'static Local, path: ActorPath, at: Stack) {
        let index = self.scheduler.add_thread(path.clone());
        assert_eq!(index, local.index);
        (self.threads).push(Thread::new(local, path, at, self.process.settings.seed));
        self.live.insert(index);
    }

    /// Removes the calling thread.
    pub(super) fn remove_thread(&mut self, index: ActorIndex) {
        self.log_pauses(index);
        self.live.remove(&index);
        let thread = &mut self.threads[index.0];
        (thread.is_finished, self.exiting) = (true, thread.local.task().map(Exiting::current));
        if let Some(joiner) = thread.joiner {
            self.scheduler.wake(joiner);
        }
        self.scheduler.finish(index);
        if index == ActorIndex::BODY {
            self.scheduler.forbid_fast_forward();
            self.scheduler.remove_step_limit();
            self.last_step = Some(self.scheduler.steps() + STEPS_AFTER_BODY);
        }
    }

    /// Notes that something outside the run may answer from now on.
    pub(crate) fn open_outside(&mut self) {
        if !std::mem::replace(&mut self.outside.is_open, true) {
            state::set_pace(self.scheduler.now());
            self.scheduler.forbid_fast_forward();
            self.log.add(&Record::Outside);
        }
    }

    /// The same, for the rest of the run.
    pub(crate) fn open_outside_for_good(&mut self) {
        self.outside.is_permanent = true;
        self.open_outside();
    }

    /// Whether a foreign thread or a child process may be waiting on a futex.
    pub(crate) fn may_have_unscheduled_waiters(&self) -> bool {
        self.outside.is_open || HAS_FOREIGN_THREAD.load(Relaxed)
    }

    /// Notes that two runs of this test at once might get in each other's way.
    pub(crate) fn note_exclusive(&mut self) {
        if !std::mem::replace(&mut self.is_exclusive, true) {
            self.log.add(&Record::Exclusive);
        }
    }

    /// The scheduler's time, which does not fall behind real time while the outside is open.
    pub(crate) fn now(&mut self) -> Duration {
        if self.outside.is_open {
            self.scheduler.advance_to(state::paced_time());
        }
        self.scheduler.now()
    }

    /// What the system's clock says, to the test.
    pub(crate) fn date(&mut self) -> Duration {
        Duration::from_secs(self.process.settings.epoch) + self.now()
    }

    /// Has each thread that waits for a descriptor look again at when it must wake up.
    pub(crate) fn wake_all_pollers(&mut self) {
        for Poller(thread, _) in &self.pollers {
            self.scheduler.wake(*thread);
        }
    }

    /// Chooses who has the turn. Gives the gate to open for that, once the lock is released.
    pub(super) fn pass_turn(&mut self) -> &'static Gate {
        self.wake_waiters();
        let is_open = self.outside.is_open;
        let choice =
            (self.scheduler).choose(&|timer| !is_open || timer.deadline <= state::paced_time());
        self.log_decisions();
        self.holder = match choice {
            Choice::Run(thread, wakeup) => {
                self.threads[thread.0].wakeup = wakeup;
                if self.scheduler.has_absent_threads() || HAS_FOREIGN_THREAD.load(Relaxed) {
                    // It may release whatever those wait for.
                    self.open_outside();
                }
                Holder::Thread(thread)
            }
            _ if self.last_step.is_some() => Holder::Over(None),
            Choice::Idle(_) => Holder::Nobody,
            Choice::Stuck => Holder::Stuck,
            Choice::TooLong { awaits_timer } => {
                let awaits_timer = awaits_timer || self.outside.has_processes();
                self.end(End::TooLong { awaits_timer })
            }
        };
        match self.holder {
            Holder::Thread(thread) => &self.threads[thread.0].local.gate,
            _ => &MONITOR,
        }
    }

    /// Wakes the threads whose waits have been ended by the kernel, or by unscheduled code.
    pub(super) fn wake_waiters(&mut self) {
        let is_open = self.outside.is_open;
        if is_open || (HAS_STRAY_WAKE.load(Relaxed) && HAS_STRAY_WAKE.swap(false, Acquire)) {
            self.futexes.wake_changed(&mut self.scheduler);
        }
        if self.pollers.is_empty() {
            return;
        }
        let has_changed = std::mem::take(&mut self.has_io_changed);
        let is_idle = self.scheduler.ready_threads() == 0;
        let mut poll = || {
            for Poller(thread, is_ready) in &self.pollers {
                // SAFETY: its thread removes it before the closure goes out of scope.
                if self.scheduler.is_blocked(*thread) && unsafe { (**is_ready)() } {
                    self.scheduler.wake(*thread);
                }
            }
            self.scheduler.ready_threads() > 0
        };
        if is_idle && !is_open {
            self.sockets.settle(poll);
        } else if is_open || has_changed {
            poll();
        }
    }

    #[inline]
    pub(super) fn log_decisions(&mut self) {
        for decision in self.scheduler.take_decisions() {
            self.log.add(&Record::Decision(decision));
        }
    }

    fn log_pauses(&mut self, thread: ActorIndex) {
        let count = self.threads[thread.0].pauses;
        if count > 0 {
            let thread = thread.0 as u32;
            self.log.add(&Record::Pauses { thread, count });
        }
    }

    /// Logs where a thread is, and what it waits for.
    pub(super) fn log_stop(&mut self, index: ActorIndex) {
        let thread = &self.threads[index.0];
        let (on, deadline) = match self.scheduler.is_blocked(index) {
            true => thread.waiting,
            false if thread.is_outside => (Waiting::Outside, None),
            false => (Waiting::Nothing, None),
        };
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
        for thread in self.live.clone() {
            self.log_stop(thread);
            self.log_pauses(thread);
        }
        self.log.add(&Record::Waited(self.waited));
    }

    /// Ends the run and its process.
    pub(crate) fn end(&mut self, end: End) -> ! {
        self.log_totals();
        self.log.end(end)
    }
}
