//! What the scheduler did in one run.

use std::time::Duration;

use crate::kind::{Kind, PerKind};
use crate::position::{ActorPath, Position, Switch};

/// One thing that the scheduler did or noticed. A run that may crash saves each as it comes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    /// It departed from the default schedule, when the thread had begun so many operations.
    Switch(Switch, u64),
    /// It took the turn from a thread that could have gone on.
    Preemption(Preemption),
    /// It kept a thread waiting for another's timer.
    Delay(Delay),
    /// A thread got to this one of the plan's holds or switches.
    Reached(usize),
    /// The plan's exact order could not be followed.
    Divergence(Divergence),
    /// A thread was still held when the body returned.
    HeldPastEnd,
    /// Virtual time began to speed up.
    FastForward,
    /// A timer was fired because the real clock had reached it.
    RealTime,
    /// A thread lost its turn in code that is not instrumented.
    LostTurn,
    /// The run has now offered so many choices of this kind. See [`Schedule::offers`].
    Offers(Kind, u32),
}

/// A thread that lost the turn although it could have gone on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preemption {
    /// Where it stopped.
    pub at: Position,
    /// How many operations it had made.
    pub events: u64,
    /// Whether the default schedule has it too, because the thread had spun or run for long.
    pub is_default: bool,
}

/// A timer that fired while another thread could have run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delay {
    /// The thread whose timer it was.
    pub thread: ActorPath,
    /// How many operations that thread had made.
    pub events: u64,
    /// For how long the others were kept waiting.
    pub length: Duration,
    /// Whether it ended a sleep. If not, it was a timeout.
    pub is_sleep: bool,
}

/// A segment of an exact order that could not be followed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divergence {
    /// The segment's thread.
    pub thread: ActorPath,
    /// How many operations it had made.
    pub events: u64,
    /// Whether it was stuck in code that is not instrumented. If not, it had taken another path.
    pub is_outside: bool,
}

/// All the [`Decision`]s of a run, by kind.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// The switches that replay the run, each with the number of operations that its thread had
    /// begun.
    pub switches: Vec<(Switch, u64)>,
    /// The preemptions, in order.
    pub preemptions: Vec<Preemption>,
    /// The delays, in order.
    pub delays: Vec<Delay>,
    /// Which of the plan's holds or switches were reached.
    pub reached: Vec<usize>,
    /// Where the run first left the plan's exact order.
    pub divergence: Option<Divergence>,
    /// Whether a thread was still held when the body returned.
    pub held_past_end: bool,
    /// Whether virtual time ran faster than any machine would. A timeout may then have fired that
    /// never could, so a failure counts only if it repeats without that.
    pub fast_forwarded: bool,
    /// Whether the real clock decided when a timer fired.
    pub used_real_time: bool,
    /// Whether a thread lost its turn in code that is not instrumented.
    pub lost_turn: bool,
    /// How many choices with several options the run had, rounded down to a power of two. Only the
    /// first rounds of a loop count, and of [`Kind::Turn`] only the threads that were spawned.
    pub offers: PerKind<u32>,
}

impl Schedule {
    /// Takes in the run's next decision.
    pub fn add(&mut self, decision: Decision) {
        match decision {
            Decision::Switch(switch, steps) => self.switches.push((switch, steps)),
            Decision::Preemption(preemption) => self.preemptions.push(preemption),
            Decision::Delay(delay) => self.delays.push(delay),
            Decision::Reached(index) => self.reached.push(index),
            Decision::Divergence(divergence) => drop(self.divergence.get_or_insert(divergence)),
            Decision::HeldPastEnd => self.held_past_end = true,
            Decision::FastForward => self.fast_forwarded = true,
            Decision::RealTime => self.used_real_time = true,
            Decision::LostTurn => self.lost_turn = true,
            Decision::Offers(kind, count) => self.offers[kind] = count,
        }
    }

    /// Whether the run could have gone in another way.
    pub fn has_choice(&self) -> bool {
        self.offers.iter().next().is_some()
    }

    /// Whether the schedule depended on anything but the plan, so that a replay may differ.
    pub fn depends_on_timing(&self) -> bool {
        self.used_real_time || self.lost_turn
    }
}

impl FromIterator<Decision> for Schedule {
    fn from_iter<I: IntoIterator<Item = Decision>>(decisions: I) -> Self {
        let mut schedule = Self::default();
        for decision in decisions {
            schedule.add(decision);
        }
        schedule
    }
}
