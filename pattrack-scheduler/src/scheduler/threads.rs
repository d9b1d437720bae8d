//! What a front end tells the scheduler of its threads.

use std::time::Duration;

use crate::clock::{self, Clock, Time, Timer};
use crate::conditions::Conditions;
use crate::kind::{Kind, PerKind};
use crate::operation::{Operation, Stops, Wait, Wakeup};
use crate::plan::Plan;
use crate::policy::{self, RoundRobin, Steer, TurnEnd};
use crate::position::{Action, ActorIndex, ActorPath, Moment, Switch};
use crate::schedule::Decision;
use crate::state::{Actor, State, Status};

/// Makes actors that compute for long take fair turns, while the policy goes on.
#[derive(Default)]
pub(super) struct Fairness {
    /// For how long ready actors have waited for others' computing.
    pub(super) held: u64,
    /// The next slice goes to the default's actor.
    pub(super) is_due: bool,
    /// The current one did, and the policy may not cut it short.
    pub(super) is_in_slice: bool,
}

/// Decides which thread of a run has the turn.
///
/// Only the thread with the turn announces operations. Whenever it has given the turn up, the front
/// end calls [`choose`](Self::choose), and lets the thread that it names go on.
pub struct Scheduler {
    pub(super) state: State,
    /// Also says what each choice would have been by default.
    pub(super) default: RoundRobin,
    pub(super) policy: Option<Box<dyn Steer>>,
    pub(super) steered_steps: u64,
    pub(super) max_steps: u64,
    pub(super) starved_steps: u64,
    /// A thread has become ready since the last choice.
    pub(super) has_news: bool,
    /// A timer that was chosen but was not due, and how many threads were ready then.
    pub(super) awaited: Option<(Timer, usize)>,
    pub(super) conditions: Conditions,
    pub(super) offers: PerKind<u32>,
    pub(super) fairness: Fairness,
    is_fast_forwarding: bool,
}

impl Scheduler {
    /// A scheduler with no threads.
    pub fn new(plan: &Plan, time: Time) -> Self {
        Self {
            state: State::new(Clock::new(time, plan.max_delay, plan.fast_forward)),
            default: RoundRobin::new(plan.conditions.brief_turns),
            policy: Some(policy::of(&plan.policy)),
            steered_steps: plan.steered_steps,
            max_steps: plan.max_steps,
            starved_steps: 0,
            has_news: false,
            awaited: None,
            conditions: plan.conditions,
            offers: PerKind::default(),
            fairness: Fairness::default(),
            is_fast_forwarding: false,
        }
    }

    /// Adds a thread. It counts as ready from now on, however long it takes to start.
    pub fn add_thread(&mut self, path: ActorPath) -> ActorIndex {
        let thread = self.add_actor(path);
        if thread != ActorIndex::BODY {
            self.offer(Kind::Turn);
        }
        self.make_ready(thread, Wakeup::Normal);
        thread
    }

    /// Adds an actor that is outside, until it is given another status.
    pub(super) fn add_actor(&mut self, path: ActorPath) -> ActorIndex {
        let actor = ActorIndex(self.state.actors.len());
        self.state.actors.push(Actor::new(path));
        self.state.live.push(actor);
        self.state.unscheduled += 1;
        if let Some(policy) = &mut self.policy {
            policy.add_thread(&self.state, actor);
        }
        actor
    }

    /// The plan's conditions.
    pub fn conditions(&self) -> Conditions {
        self.conditions
    }

    /// Announces the next operation of `thread`, which has the turn or is outside.
    #[inline]
    pub fn before(&mut self, thread: ActorIndex, operation: Operation) -> Stops {
        let it = &mut self.state.actors.as_mut_slice()[thread.0];
        let visits = it.visits.entry(operation.site);
        it.visit = *visits;
        *visits += 1;
        (it.operation, it.moment, it.later) = (operation, Moment::Before, 0);
        it.events = it.steps;
        it.steps += 1;
        let was_outside = matches!(it.status, Status::Outside);

        let is_due = self.step(clock::OPERATION, false);
        let is_spent = !was_outside && self.default.count(operation.is_read);
        let mut stops = match &mut self.policy {
            Some(policy) => policy.before(&mut self.state, thread, self.has_news),
            None => Stops::default(),
        };
        stops.before |= is_due | is_spent | was_outside;
        if stops.before {
            self.stop(thread, Status::Ready, TurnEnd::Before);
        }
        stops
    }

    /// Gives up the turn just after an operation, as its [`Stops`] asked.
    pub fn after(&mut self, thread: ActorIndex) {
        self.stop(thread, Status::Ready, TurnEnd::After);
    }

    /// Gives up the turn for a yield, which is no operation.
    pub fn yield_now(&mut self, thread: ActorIndex) {
        self.step(clock::PAUSE, false);
        self.stop(thread, Status::Ready, TurnEnd::Yield);
    }

    /// Counts a look at the clock, which is no operation. Returns whether that has given up the
    /// turn, as it does now and then so that a loop on the clock starves nobody.
    pub fn read_clock(&mut self, thread: ActorIndex) -> bool {
        let is_due = self.step(clock::PAUSE, true);
        let stops = self.default.count(true) | is_due;
        if stops {
            self.stop(thread, Status::Ready, TurnEnd::Yield);
        }
        stops
    }

    /// Blocks `thread` until it is [woken](Self::wake), or its deadline comes.
    pub fn block(&mut self, thread: ActorIndex, wait: Wait) {
        let is_sleep = wait.object.is_none();
        self.state.steps += u64::from(is_sleep);
        let stop = if is_sleep {
            TurnEnd::Sleep
        } else {
            TurnEnd::Block
        };
        self.stop(thread, Status::Blocked(wait), stop);
        if let Some(deadline) = wait.deadline {
            let timer = Timer {
                thread,
                deadline,
                is_sleep,
            };
            self.state.clock.start(timer, self.state.steps);
        }
    }

    /// Whether `thread` is blocked. It no longer is once its timer has fired.
    pub fn is_blocked(&self, thread: ActorIndex) -> bool {
        matches!(self.state.actor(thread).status, Status::Blocked(_))
    }

    /// In real time, how long threads have been kept waiting for others' sleeps. Each timeout that
    /// was running has been put off by as much.
    pub fn outlasted_sleeps(&self) -> Duration {
        self.state.clock.outlasted
    }

    /// Makes `thread` ready, if it is blocked or outside. The caller keeps the turn.
    pub fn wake(&mut self, thread: ActorIndex) {
        let status = self.state.actor(thread).status;
        if matches!(status, Status::Blocked(_) | Status::Outside) {
            self.make_ready(thread, Wakeup::Normal);
        }
    }

    /// Notes that `thread` goes on without the turn, in code that is not instrumented. It returns
    /// by announcing an operation, or by being [woken](Self::wake).
    pub fn step_outside(&mut self, thread: ActorIndex) {
        self.stop(thread, Status::Outside, TurnEnd::Outside);
    }

    /// The same, for a thread that has blocked there without warning.
    pub fn take_turn_from(&mut self, thread: ActorIndex) {
        self.state.decisions.push(Decision::LostTurn);
        self.stop(thread, Status::Outside, TurnEnd::LostTurn);
    }

    /// Says that a thread is on its way to being added, or no longer is. Holds wait for it, as they
    /// do for one that is outside.
    pub fn expect_thread(&mut self, is_expected: bool) {
        match is_expected {
            true => self.state.unscheduled += 1,
            false => self.state.unscheduled -= 1,
        }
    }

    /// Whether some thread is outside or expected.
    pub fn has_unscheduled_threads(&self) -> bool {
        self.state.unscheduled > 0
    }

    /// Has the next choice go ahead without those threads.
    pub fn stop_waiting(&mut self) {
        self.state.is_impatient = true;
    }

    /// Removes `thread`.
    pub fn finish(&mut self, thread: ActorIndex) {
        self.stop(thread, Status::Finished, TurnEnd::Exit);
    }

    /// Ends the policy. Threads take fair turns from here on.
    pub fn stop_steering(&mut self) {
        self.policy = None;
    }

    /// Lets the run go on past its plan's `max_steps`.
    pub fn remove_step_limit(&mut self) {
        self.max_steps = u64::MAX;
    }

    /// How many threads could run, but do not have the turn.
    pub fn ready_threads(&self) -> usize {
        self.state.ready.len()
    }

    /// The operations, yields, sleeps and looks at the clock so far, and ten for each time that the turn
    /// has passed.
    pub fn steps(&self) -> u64 {
        self.state.steps
    }

    /// The time since the run began.
    pub fn now(&self) -> Duration {
        self.state.clock.now()
    }

    /// Brings the clock up to `time`, after a wait in real time.
    pub fn advance_to(&mut self, time: Duration) {
        self.state.clock.advance_to(time);
    }

    /// Keeps virtual time from speeding up, because something outside the run lives in real time.
    pub fn forbid_fast_forward(&mut self) {
        self.state.clock.fast_forward = false;
    }

    /// Takes the decisions that have been made since the last call.
    pub fn take_decisions(&mut self) -> impl ExactSizeIterator<Item = Decision> {
        self.state.decisions.drain(..)
    }

    /// Counts a step. Returns whether it calls for a choice.
    #[inline(always)]
    fn step(&mut self, cost: u64, is_watching_clock: bool) -> bool {
        let state = &mut self.state;
        state.steps += 1;
        if matches!(state.clock.time, Time::Real) {
            return state.steps >= self.max_steps;
        }
        if state.clock.tick(cost, is_watching_clock) && !self.is_fast_forwarding {
            self.is_fast_forwarding = true;
            state.decisions.push(Decision::FastForward);
        }
        self.starved_steps += u64::from(state.clock.has_timers() && !state.ready.is_empty());
        state.clock.has_expired() || state.steps >= self.max_steps
    }

    pub(super) fn stop(&mut self, thread: ActorIndex, status: Status, stop: TurnEnd) {
        let it = &mut self.state.actors[thread.0];
        match stop {
            TurnEnd::Before => {}
            TurnEnd::After => it.moment = Moment::After,
            _ => it.begin_later_moment(),
        }
        it.events = match stop {
            TurnEnd::Before | TurnEnd::Block => it.steps.saturating_sub(1),
            _ => it.steps,
        };
        let had_turn = matches!(it.status, Status::Running);
        self.has_news |= !had_turn;
        self.state.set_status(thread, status);
        if had_turn {
            self.default.stop(stop);
        }
        if let Some(policy) = &mut self.policy {
            policy.stop(&mut self.state, thread, stop);
        }
    }

    pub(super) fn make_ready(&mut self, thread: ActorIndex, wakeup: Wakeup) {
        self.state.actors[thread.0].wakeup = wakeup;
        self.state.set_status(thread, Status::Ready);
        self.has_news = true;
        self.default.note_progress();
        if let Some(policy) = &mut self.policy {
            policy.wake(&self.state, thread);
        }
    }

    pub(super) fn note_switch(&mut self, thread: ActorIndex, action: Action) {
        let it = self.state.actor(thread);
        let at = it.position();
        let decision = Decision::Switch(Switch { at, action }, it.steps);
        self.state.decisions.push(decision);
    }
}
