//! The model as a whole, and the choice of who has the turn.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, ActorPath, Next, Places, Plan, Scheduler, Time, Wait};

use super::addresses::Addresses;
use super::conditions::Conditions;
use super::file_times::FileTimes;
use super::futexes::Futexes;
use super::outside::Outside;
use super::tasks::Tasks;
use super::threads::{Stack, Threads};
use super::timers::Timers;
use crate::protocol::Waiting;

/// Once the body has finished, the other threads go on for at most this many steps. That lets a
/// detached thread finish its work, and costs a run with an endless one under a millisecond.
const STEPS_AFTER_BODY: u64 = 5000;

/// The run looks for unknown threads and children before each of so many jumps of time, and then
/// before one in so many. A look takes two system calls, where a ticker's sleep takes none.
const LOOKS_BEFORE_SKIPS: u64 = 64;

/// Who has the turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Thread(ActorIndex),
    /// Nobody can have it yet. The monitor waits for the outside.
    Nobody,
    /// Nobody ever can, unless the outside answers.
    Stuck,
    /// The body has finished, and the rest have had their time. This one was stopped in mid-turn.
    Over(Option<ActorIndex>),
}

/// The run has made all the steps that its plan allows.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct OutOfSteps {
    /// Whether a timer might yet have ended it.
    pub(crate) awaits_timer: bool,
}

pub(crate) struct Model {
    pub(crate) scheduler: Scheduler,
    pub(crate) threads: Threads,
    pub(crate) tasks: Tasks,
    /// An actor that is blocked until no other can run.
    pub(crate) awaits_idle: Option<ActorIndex>,
    pub(crate) futexes: Futexes,
    pub(crate) conditions: Conditions,
    pub(crate) timers: Timers,
    pub(crate) file_times: FileTimes,
    pub(crate) addresses: Addresses,
    pub(crate) outside: Outside,
    pub(crate) holder: Holder,
    /// The step at which the run is over, once the body has finished.
    pub(crate) last_step: Option<u64>,
    /// For how long the threads have computed, all told.
    pub(super) computed: Duration,
    /// The process's processor time, the steps and that, when they were last compared.
    pub(super) last_comparison: (Duration, u64, Duration),
    pub(super) last_look_for_cycles: u64,
    /// How often no thread could run.
    skips: u64,
}

impl Model {
    /// A run with no threads. `seed` decides their random numbers, and the machine's date is `start`.
    pub(crate) fn new(plan: &Plan, seed: u64, start: Duration) -> Self {
        Self {
            scheduler: Scheduler::new(plan, Time::Virtual),
            threads: Threads::new(seed),
            tasks: Tasks::default(),
            awaits_idle: None,
            futexes: Futexes::default(),
            conditions: Conditions::default(),
            timers: Timers::default(),
            file_times: FileTimes::new(start),
            addresses: Addresses::default(),
            outside: Outside::default(),
            holder: Holder::Nobody,
            last_step: None,
            computed: Duration::ZERO,
            last_comparison: Default::default(),
            last_look_for_cycles: 0,
            skips: 0,
        }
    }

    /// Whether the run has the places to switch, the events and the charges of time that those of
    /// tokens of format 2 lack.
    #[inline]
    pub(crate) fn has_all_places(&self) -> bool {
        self.scheduler.conditions().places == Places::All
    }

    /// Adds the next child of `parent`, or with none the body.
    pub(crate) fn add_thread(&mut self, parent: Option<ActorIndex>, at: Stack) -> ActorIndex {
        let path = parent.map_or_else(ActorPath::default, |it| self.threads[it].next_child());
        let index = self.scheduler.add_thread(path.clone());
        assert_eq!(index, self.threads.add(path, at));
        index
    }

    /// Adds the next child of `parent`, as a task.
    pub(crate) fn add_task(&mut self, parent: ActorIndex, at: Stack) -> ActorIndex {
        let path = self.threads[parent].next_child();
        let index = self.scheduler.add_task(path.clone());
        assert_eq!(index, self.threads.add(path, at));
        self.threads.set_live(index, false);
        index
    }

    /// Has the thread with the turn go on as another actor.
    pub(crate) fn hand_over(&mut self, from: ActorIndex, to: ActorIndex) {
        self.scheduler.hand_over(from, to);
        self.threads.set_live(from, false);
        self.threads.set_live(to, true);
        self.holder = Holder::Thread(to);
    }

    /// Removes the thread that has the turn.
    pub(crate) fn remove_thread(&mut self, index: ActorIndex) {
        if let Some(joiner) = self.threads.finish(index) {
            self.scheduler.wake(joiner);
        }
        self.scheduler.finish(index);
        if index == ActorIndex::BODY {
            self.scheduler.forbid_fast_forward();
            self.scheduler.remove_step_limit();
            self.last_step = Some(self.scheduler.steps() + STEPS_AFTER_BODY);
        }
    }

    /// Blocks the thread that has the turn.
    pub(crate) fn block(&mut self, index: ActorIndex, on: Waiting, wait: Wait) {
        self.threads[index].waiting = (on, wait.deadline);
        self.threads[index].blocked_at = (self.scheduler.steps(), self.scheduler.now());
        self.scheduler.block(index, wait);
    }

    /// Takes the turn from a thread that has blocked, or runs for long, in code that has no hooks.
    pub(crate) fn take_turn_from(&mut self, index: ActorIndex) {
        self.threads[index].is_unhooked = true;
        self.scheduler.take_turn_from(index);
    }

    /// That thread has come to a hook again, and waits for the turn.
    pub(crate) fn take_back(&mut self, index: ActorIndex) {
        self.threads[index].is_unhooked = false;
        self.scheduler.wake(index);
    }

    /// Chooses the next [`holder`](Self::holder). While the outside is open, no timer fires before
    /// `real_time` has come to it.
    pub(crate) fn choose(&mut self, real_time: &dyn Fn() -> Duration) -> Result<(), OutOfSteps> {
        if let Some(actor) = self
            .awaits_idle
            .take_if(|_| self.scheduler.ready_threads() == 0)
        {
            self.scheduler.wake(actor);
        }
        let is_open = self.outside.is_open;
        let choice = (self.scheduler).choose(&|timer| !is_open || timer.deadline <= real_time());
        self.holder = match choice {
            Next::Run(thread, wakeup) => {
                self.threads[thread].wakeup = wakeup;
                Holder::Thread(thread)
            }
            _ if self.last_step.is_some() => Holder::Over(None),
            Next::Idle(_) => Holder::Nobody,
            Next::Stuck => Holder::Stuck,
            Next::TooLong { awaits_timer } => {
                let half = self.scheduler.steps() / 2;
                let awaits_timer = awaits_timer || self.tasks.has_timer_older_than(half);
                return Err(OutOfSteps { awaits_timer });
            }
        };
        Ok(())
    }

    /// Whether time may be about to jump, and it is worth making sure first that nothing unknown to
    /// the hooks is still at work.
    #[inline]
    pub(crate) fn must_look_before_skipping_time(&mut self) -> bool {
        let is_idle = self.scheduler.ready_threads() == 0 && !self.outside.is_open;
        if !is_idle || self.last_step.is_some() || !self.has_all_places() {
            return false;
        }
        self.skips += 1;
        self.skips < LOOKS_BEFORE_SKIPS || self.skips % LOOKS_BEFORE_SKIPS == 0
    }

    /// Whether the body has finished, and the other threads have had their time.
    #[inline]
    pub(crate) fn is_over(&self) -> bool {
        (self.last_step).is_some_and(|last| self.scheduler.steps() >= last)
    }

    /// What a thread that does not have the turn waits for, and when it would give up.
    pub(crate) fn waiting(&self, index: ActorIndex) -> (Waiting, Option<Duration>) {
        match self.scheduler.is_blocked(index) {
            true => self.threads[index].waiting,
            false if self.threads[index].is_unhooked => (Waiting::Unhooked, None),
            false => (Waiting::Nothing, None),
        }
    }

    /// When the first of the blocked threads gives up.
    pub(crate) fn next_deadline(&self) -> Option<Duration> {
        let deadlines = self.threads.live().filter_map(|it| self.waiting(it).1);
        deadlines.min()
    }

    /// Moves the clock on to that time, if no thread can run before.
    pub(crate) fn skip_to_next_timer(&mut self) {
        let is_idle = self.scheduler.ready_threads() == 0;
        if let Some(deadline) = self.next_deadline().filter(|_| is_idle) {
            self.outside.is_open = false;
            self.scheduler.advance_to(deadline);
        }
    }
}
