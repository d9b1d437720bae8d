//! Programs as lists of instructions, and a front end that interprets them.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{
    ActorIndex, ActorPath, Kind, Method, Moment, Next, ObjectKey, Operation, PerKind, Plan, Policy,
    Position, Random, Sample, Schedule, Scheduler, SiteKey, Time, Wait, Wakeup, Weight,
};

/// An instruction's site is its place in its thread's list.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    /// Sets a flag.
    Set(u64),
    /// Reads a flag until it is set.
    Spin(u64),
    /// Waits for a notification, for at most so many milliseconds.
    Await(u64, Option<u64>),
    /// Wakes one waiter.
    Notify(u64),
    Sleep(u64),
    Yield,
}

/// What a thread did: its number, its instruction's, and how a wait ended.
pub(crate) type Step = (usize, usize, Wakeup);

pub(crate) struct Outcome {
    pub(crate) steps: Vec<Step>,
    pub(crate) end: Next,
    pub(crate) schedule: Schedule,
    pub(crate) now: Duration,
}

impl Outcome {
    /// The thread of each step.
    pub(crate) fn order(&self) -> Vec<usize> {
        self.steps.iter().map(|step| step.0).collect()
    }

    pub(crate) fn has(&self, wakeup: Wakeup) -> bool {
        self.steps.iter().any(|step| step.2 == wakeup)
    }
}

pub(crate) const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Thread 0 is the body, which has spawned all the others.
pub(crate) fn path(thread: usize) -> ActorPath {
    match thread {
        0 => ActorPath::default(),
        _ => ActorPath::default().child(thread as u32 - 1),
    }
}

pub(crate) fn position(thread: usize, instruction: usize, moment: Moment) -> Position {
    Position {
        thread: path(thread),
        site: SiteKey(instruction as u64 + 1),
        visit: 0,
        moment,
    }
}

/// A sampled plan that uses every liberty, with a delay of 10 ms.
pub(crate) fn sampled(seed: u64) -> Plan {
    let mut random = Random::new(seed);
    let (method, before) = *random.pick(&[(Method::Pos, u16::MAX), (Method::Pct, 20_000)]);
    let mut chances = PerKind::default();
    for &kind in Kind::ALL {
        chances[kind] = 30_000;
    }
    let sample = Sample {
        method,
        seed,
        weights: Arc::default(),
        new_site: Weight {
            before,
            after: before / 4,
            is_read: false,
        },
        on_conflict: 30_000,
        overlaps: !random.one_in(3),
        wakes_spuriously: true,
        chances,
    };
    Plan {
        max_delay: ms(10),
        ..Plan::new(Policy::Sample(sample))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Next,
    Announced,
    Waiting,
}

#[derive(Clone, Default)]
struct Thread {
    next: usize,
    phase: Phase,
    stops_after: bool,
}

struct Machine {
    scheduler: Scheduler,
    threads: Vec<Thread>,
    flags: Vec<u64>,
    waiters: Vec<(u64, ActorIndex)>,
    steps: Vec<Step>,
}

/// Runs `program` until its body has finished, or nothing more can happen.
pub(crate) fn run(program: &[&[Instruction]], plan: &Plan, time: Time) -> Outcome {
    let mut machine = Machine {
        scheduler: Scheduler::new(plan, time),
        threads: vec![Thread::default(); program.len()],
        flags: Vec::new(),
        waiters: Vec::new(),
        steps: Vec::new(),
    };
    for thread in 0..program.len() {
        machine.scheduler.add_thread(path(thread));
    }
    let end = loop {
        match machine.scheduler.choose(&|_| true) {
            Next::Run(thread, wakeup) => while machine.step(program[thread.0], thread, wakeup) {},
            end => break end,
        }
    };
    Outcome {
        steps: machine.steps,
        end,
        schedule: machine.scheduler.take_decisions().collect(),
        now: machine.scheduler.now(),
    }
}

impl Machine {
    /// Returns whether `me` still has the turn.
    fn step(&mut self, code: &[Instruction], me: ActorIndex, wakeup: Wakeup) -> bool {
        let Thread { next, phase, .. } = self.threads[me.0];
        let Some(&instruction) = code.get(next) else {
            self.scheduler.finish(me);
            return false;
        };
        match (instruction, phase) {
            (_, Phase::Waiting) => return self.complete(me, wakeup, 1),
            (Instruction::Yield, _) => {
                self.threads[me.0].phase = Phase::Waiting;
                self.scheduler.yield_now(me);
            }
            (Instruction::Sleep(time), _) => self.block(me, None, Some(time)),
            (
                Instruction::Set(object)
                | Instruction::Spin(object)
                | Instruction::Await(object, _)
                | Instruction::Notify(object),
                Phase::Next,
            ) => {
                let operation = Operation {
                    site: SiteKey(next as u64 + 1),
                    object: Some(ObjectKey(object)),
                    is_read: matches!(instruction, Instruction::Spin(_)),
                };
                let stops = self.scheduler.before(me, operation);
                self.threads[me.0].phase = Phase::Announced;
                self.threads[me.0].stops_after = stops.after;
                return !stops.before;
            }
            (Instruction::Set(flag), _) => {
                self.flags.push(flag);
                return self.complete(me, Wakeup::Normal, 1);
            }
            (Instruction::Spin(flag), _) => {
                return self.complete(me, Wakeup::Normal, self.flags.contains(&flag).into());
            }
            (Instruction::Await(object, timeout), _) => {
                self.waiters.retain(|waiter| waiter.1 != me);
                self.waiters.push((object, me));
                self.block(me, Some(ObjectKey(object)), timeout);
            }
            (Instruction::Notify(object), _) => {
                self.notify(me, object);
                return self.complete(me, Wakeup::Normal, 1);
            }
        }
        false
    }

    fn notify(&mut self, me: ActorIndex, object: u64) {
        let mut waiters = self.waiters.clone();
        waiters.retain(|&(on, waiter)| on == object && self.scheduler.is_blocked(waiter));
        if !waiters.is_empty() {
            let (_, waiter) = waiters[self.scheduler.pick(me, Kind::Waiter, waiters.len())];
            self.waiters.retain(|other| other.1 != waiter);
            self.scheduler.wake(waiter);
        }
    }

    fn block(&mut self, me: ActorIndex, object: Option<ObjectKey>, time: Option<u64>) {
        self.threads[me.0].phase = Phase::Waiting;
        let wait = Wait {
            object,
            deadline: time.map(|time| self.scheduler.now() + ms(time)),
            may_wake_spuriously: object.is_some(),
        };
        self.scheduler.block(me, wait);
    }

    fn complete(&mut self, me: ActorIndex, wakeup: Wakeup, advance: usize) -> bool {
        self.waiters.retain(|waiter| waiter.1 != me);
        let thread = &mut self.threads[me.0];
        self.steps.push((me.0, thread.next, wakeup));
        (thread.next, thread.phase) = (thread.next + advance, Phase::Next);
        let stops = std::mem::take(&mut thread.stops_after);
        if stops {
            self.scheduler.after(me);
        }
        !stops
    }
}
