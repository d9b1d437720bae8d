//! One execution as it goes: whose step is next, and what each has done.

use std::collections::BTreeMap;

use pattrack_core::trace::ObjectKind;

use super::edges::Edges;
use super::loops::{Arrival, Change, Loops};
use super::memory::{Memory, slot};
use super::obstacle::{MOST_STEPS, Obstacle};
use super::place::Place;
use super::schedule::{Branch, Schedule};
use super::step::{Class, Intent, Object, Step, Then};
use crate::event::{Caller, Edge, Effect, Op, Purpose, kind_of};
use crate::run_state::controller::{Access, Accessed};
use crate::scheduling::BODY;

/// How often in a row waiting loops go round, with nothing else to run, before they count as stuck.
const MOST_RETRIES: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Ready,
    Blocked,
    /// In a loop that waits.
    Idle,
    Ended,
}

pub(super) struct Thread {
    pub(super) status: Status,
    pub(super) intent: Intent,
    /// The object that stands for it.
    object: Option<Object>,
    is_joined: bool,
    /// How many more operations it has come to, once its closure is over.
    steps_since_exit: Option<usize>,
    /// Its OS thread has come to its first operation.
    pub(super) has_begun: bool,
    loops: Loops,
}

/// An atomic operation that acted as if an earlier store had not happened yet.
pub(super) struct Reordering {
    pub(super) step: usize,
    pub(super) store: Caller,
}

pub(super) struct State {
    schedule: Schedule,
    serials: BTreeMap<u64, usize>,
    pub(super) memory: Memory,
    edges: Vec<Edges>,
    phase: Option<usize>,
    pauses: usize,
    retries: usize,
    pub(super) threads: Vec<Thread>,
    /// The thread that is making the last step. There is none once no thread can move.
    pub(super) turn: Option<usize>,
    pub(super) steps: Vec<Step>,
    pub(super) stop: Option<Obstacle>,
    /// Each atomic whose first value could be read: its number, that value, and the step.
    pub(super) found: Vec<(usize, u64, usize)>,
    pub(super) reorderings: Vec<Reordering>,
    /// A loop that was taken to wait, and then ended by itself.
    pub(super) misjudged: Option<Caller>,
    pub(super) slept: Option<Caller>,
}

impl Thread {
    fn new(intent: Intent) -> Self {
        Self {
            status: Status::Ready,
            intent,
            object: intent.object,
            is_joined: false,
            steps_since_exit: None,
            has_begun: intent.object.is_none(),
            loops: Loops::default(),
        }
    }
}

impl State {
    pub(super) fn new(schedule: Schedule, at: Caller) -> Self {
        let mut state = Self {
            schedule,
            serials: BTreeMap::new(),
            memory: Memory::new(),
            edges: Vec::new(),
            phase: None,
            pauses: 0,
            retries: 0,
            threads: vec![Thread::new(Intent::local(at))],
            turn: None,
            steps: Vec::new(),
            stop: None,
            found: Vec::new(),
            reorderings: Vec::new(),
            misjudged: None,
            slept: None,
        };
        state.begin_step(BODY);
        state
    }

    pub(super) fn object(&mut self, serial: u64) -> Object {
        let next = self.serials.len();
        let number = *self.serials.entry(serial).or_insert(next);
        let kind = kind_of(serial);
        Object { number, kind }
    }

    pub(super) fn step(&mut self) -> &mut Step {
        self.steps.last_mut().expect("the body's start is a step")
    }

    fn branch_at(&self, step: usize) -> Option<Branch> {
        let branches = &self.schedule.branches;
        Some(
            branches[branches
                .binary_search_by_key(&step, |branch| branch.step)
                .ok()?],
        )
    }

    fn begin_step(&mut self, thread: usize) {
        self.turn = Some(thread);
        self.steps.push(Step {
            thread,
            intent: self.threads[thread].intent,
            op: None,
            class: Class::Plain,
            phase: self.phase,
            options: 1,
            pick: 0,
            wakes: 0,
            then: Then::Ends,
        });
    }

    /// Ends the step that `me` is making, and begins the next.
    pub(super) fn pass(&mut self, me: usize, status: Status) {
        self.threads[me].status = status;
        if status == Status::Ended {
            self.leave_loop(me);
        } else if let Some(steps) = &mut self.threads[me].steps_since_exit {
            *steps += 1;
        }
        self.step().then = match status {
            Status::Ready => Then::Tries(self.threads[me].intent),
            Status::Blocked | Status::Idle => Then::Waits,
            Status::Ended => Then::Ends,
        };
        if status == Status::Ready && self.is_too_long(me) {
            return;
        }
        let is_ready = |&thread: &usize| {
            (self.threads.get(thread)).is_some_and(|thread| thread.status == Status::Ready)
        };
        let usual = [me].into_iter().chain(0..self.threads.len()).find(is_ready);
        let told = self.branch_at(self.steps.len()).map(|branch| branch.thread);
        match told
            .filter(is_ready)
            .or(usual)
            .or_else(|| self.retry_loop(me))
        {
            Some(thread) => self.begin_step(thread),
            None => self.turn = None,
        }
    }

    /// Stops the execution if it is.
    fn is_too_long(&mut self, me: usize) -> bool {
        let is_too_long = self.steps.len() + self.pauses > MOST_STEPS;
        if is_too_long {
            let latest = self.threads[me].loops.latest(MOST_STEPS / 4);
            self.stop = Some(match latest {
                Some(at) if self.schedule.waits.contains(&Place::of(at)) => Obstacle::NeverIdle(at),
                Some(at) => Obstacle::Waits(at),
                None => Obstacle::TooLong(self.steps[self.steps.len() - 1]),
            });
        }
        is_too_long
    }

    /// With nothing else to run, lets the next waiting loop after `me` go round once more.
    fn retry_loop(&mut self, me: usize) -> Option<usize> {
        let count = self.threads.len();
        let mut others = (1..=count).map(|offset| (me + offset) % count);
        let thread = others.find(|&thread| self.threads[thread].status == Status::Idle)?;
        if self.threads[BODY].status == Status::Ended {
            return None;
        }
        self.retries += 1;
        if self.retries > MOST_RETRIES {
            self.stop = Some(Obstacle::Livelock);
            return None;
        }
        self.threads[thread].loops.retried = Some(self.threads[thread].intent.at);
        self.wake(thread);
        Some(thread)
    }

    fn wake(&mut self, thread: usize) {
        self.threads[thread].status = Status::Ready;
        self.step().wakes |= 1 << thread;
    }

    /// The step that `me` is making turns out to be `op`.
    pub(super) fn commit(&mut self, me: usize, op: &'static Op) {
        let intent = self.step().intent;
        let Some(object) = intent.object else { return };
        self.step().op = Some(op);
        slot(&mut self.edges, object.number).operate(&mut self.memory, me, op.edge);
        match op.effect {
            Effect::Fork => self.fork(me, intent),
            Effect::Join | Effect::Follow => self.join(object, op),
            Effect::Release(_) => self.step().class = Class::Release,
            Effect::Write if op.purpose == Purpose::Exit => {
                self.threads[me].steps_since_exit = Some(0)
            }
            _ => {}
        }
        for other in 0..self.threads.len() {
            let Thread { status, intent, .. } = self.threads[other];
            // As the object itself does with its waiters.
            if op.wakes() && (status, intent.object) == (Status::Blocked, Some(object)) {
                self.wake(other);
            }
        }
        match (object.kind, op.effect) {
            (ObjectKind::Atomic, _) if op.edge == Edge::Own => self.memory.forget(object.number),
            (ObjectKind::Atomic, _) => {}
            (_, Effect::Read) => self.touch(me, object, Change::None),
            (ObjectKind::Mutex | ObjectKind::RwLock, _) => self.touch(me, object, Change::Perhaps),
            _ => self.touch(me, object, Change::Certain),
        }
    }

    fn fork(&mut self, me: usize, intent: Intent) {
        if self.threads.len() == loom::MAX_THREADS {
            self.stop = Some(Obstacle::TooManyThreads(intent.at));
            return;
        }
        self.step().class = Class::Fork;
        self.phase.get_or_insert(self.threads.len());
        self.threads.push(Thread::new(intent));
        self.memory.fork(me);
    }

    /// Takes back the fork that is the current step.
    pub(super) fn cancel_fork(&mut self) {
        self.step().class = Class::FailedFork;
        if let Some(child) = self.threads.last_mut() {
            (child.status, child.is_joined) = (Status::Ended, true);
        }
    }

    fn join(&mut self, object: Object, op: &Op) {
        for thread in self
            .threads
            .iter_mut()
            .filter(|thread| thread.object == Some(object))
        {
            // What a thread does after its exit races with what follows its scope, even in the
            // executions where it happens to come first.
            thread.is_joined |= op.effect == Effect::Follow || thread.steps_since_exit == Some(0);
        }
        if self.threads[1..].iter().all(|thread| thread.is_joined) {
            self.phase = None;
        }
    }

    pub(super) fn mark(&mut self, me: usize, serial: u64, is_exclusive: bool) {
        let object = self.object(serial);
        slot(&mut self.edges, object.number).mark(&mut self.memory, me, is_exclusive);
    }

    /// Makes the step that `me` is making, which is on an atomic.
    pub(super) fn access(
        &mut self,
        me: usize,
        current: u64,
        access: Access<'_>,
    ) -> Option<Accessed> {
        let (step, intent) = (self.steps.len() - 1, self.step().intent);
        let (object, reads) = (intent.object?, !matches!(access, Access::Store(..)));
        let atomic = object.number;
        let choices = self.memory.choices(me, atomic, current, access);
        let told = self.branch_at(step).map(|branch| branch.pick);
        let pick = told.filter(|&pick| pick < choices.len()).unwrap_or(0);
        let (choice, oldest) = (choices[pick], choices[choices.len() - 1]);
        (self.step().options, self.step().pick) = (choices.len(), pick);
        if choices.iter().any(|choice| choice.is_seq_cst()) {
            self.step().class = Class::SeqCstAccess;
        }
        if let Some(value) = self.memory.found_with(atomic, oldest).filter(|_| reads) {
            self.found.push((atomic, value, step));
        }
        if let Some(store) = self.memory.overtaken(atomic, choice) {
            self.reorderings.push(Reordering { step, store });
            self.threads[me].loops.hear(atomic);
        }
        let accessed = self.memory.perform(me, atomic, reads, choice, intent.at);
        let change = match choice.writes() {
            Some(value) if value != accessed.value => Change::Certain,
            _ => Change::None,
        };
        self.touch(me, object, change);
        Some(accessed)
    }

    fn touch(&mut self, me: usize, object: Object, change: Change) {
        let at = self.step().intent.at;
        if self.threads[me].loops.departs(object.number, at, change) {
            self.leave_loop(me);
        }
        if self.threads[me].loops.touch(object.number, at, change) {
            self.announce(me, object.number);
        }
    }

    fn leave_loop(&mut self, me: usize) {
        self.misjudged = self.misjudged.or(self.threads[me].loops.retried.take());
        self.retries = 0;
        for object in self.threads[me].loops.leave() {
            self.announce(me, object);
        }
    }

    /// Tells the other threads' loops that `me` has changed `object`.
    fn announce(&mut self, me: usize, object: usize) {
        for other in (0..self.threads.len()).filter(|&other| other != me) {
            let thread = &mut self.threads[other];
            if thread.loops.hear(object) && thread.status == Status::Idle {
                self.wake(other);
            }
        }
    }

    /// Notes a yield or a sleep, and returns whether `me` has nothing to do until there is news.
    pub(super) fn pause(&mut self, me: usize, at: Caller) -> bool {
        self.pauses += 1;
        let is_wait = self.schedule.waits.contains(&Place::of(at));
        let arrival = self.threads[me].loops.arrive(at, is_wait);
        if arrival != Arrival::First {
            self.memory.go_round(me);
        }
        !self.is_too_long(me) && arrival == Arrival::Idle
    }

    /// The serial of each object, by its number.
    pub(super) fn serials(&self) -> Vec<u64> {
        let mut serials = vec![0; self.serials.len()];
        for (&serial, &number) in &self.serials {
            serials[number] = serial;
        }
        serials
    }
}
