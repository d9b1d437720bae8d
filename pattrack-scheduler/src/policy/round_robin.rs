//! The default schedule: a thread runs until it blocks or its slice is spent, and then the thread
//! that has waited longest.
//!
//! A replay token lists departures from this schedule, so a change here changes what tokens mean.

use std::time::Duration;

use super::steer::{Move, TurnEnd};
use crate::clock::{Allowance, Time};
use crate::position::ActorIndex;
use crate::random::Random;
use crate::state::State;

/// A slice is spent after this many steps, or up to twice as many. Their lengths vary, or threads
/// that retry in a loop could get in one another's way for ever.
const STEPS: u64 = 2048;
/// The same, with brief turns: enough to take a lock, hand something over and find that it must wait.
const BRIEF_STEPS: u64 = 64;
/// It is also spent after this many reads in a row, or this many yields,
const READS: u64 = 256;
const YIELDS: u64 = 64;
/// or far fewer, once a run has made this many steps and had better make haste.
const LONG_RUN: u64 = 20_000;
/// In real time, threads that seem to spin, but may be working, are kept waiting for others' sleeps
/// for up to this long in a run.
pub(super) const SLEEP_UNDER_A_SPIN: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(crate) struct RoundRobin {
    has_brief_turns: bool,
    /// What is left of the current thread's slice.
    steps: u64,
    reads: u64,
    yields: u64,
    /// How many reads in a row spend it.
    most_reads: u64,
    /// The current thread did not block or end when it gave up the turn.
    could_go_on: bool,
    /// How many slices have been spent since a thread last became ready.
    spins: usize,
}

impl RoundRobin {
    pub(crate) fn new(has_brief_turns: bool) -> Self {
        Self {
            has_brief_turns,
            ..Self::default()
        }
    }

    /// Counts a step of the current thread, and returns whether its slice is spent.
    #[inline(always)]
    pub(crate) fn count(&mut self, is_read: bool) -> bool {
        if self.steps > 0 {
            self.steps -= 1;
        }
        if !is_read {
            self.reads = self.most_reads;
        } else if self.reads > 0 {
            self.reads -= 1;
        }
        self.is_spent()
    }

    /// Takes so many steps from the current thread's slice.
    pub(crate) fn spend(&mut self, steps: u64) {
        self.steps = self.steps.saturating_sub(steps);
    }

    #[inline(always)]
    pub(crate) fn is_spent(&self) -> bool {
        self.steps == 0 || self.reads == 0 || self.yields == 0
    }

    pub(crate) fn could_go_on(&self) -> bool {
        self.could_go_on
    }

    /// The current thread has given up the turn.
    pub(crate) fn stop(&mut self, stop: TurnEnd) {
        self.could_go_on = matches!(stop, TurnEnd::Before | TurnEnd::After | TurnEnd::Yield);
        if stop == TurnEnd::Yield {
            self.yields = self.yields.saturating_sub(1);
        }
        self.spins += usize::from(self.could_go_on && self.is_spent());
    }

    pub(crate) fn note_progress(&mut self) {
        self.spins = 0;
    }

    /// `thread` is about to get the turn.
    pub(crate) fn start(&mut self, state: &State, thread: ActorIndex) {
        if thread != state.current || !self.could_go_on || self.is_spent() {
            let mut random = Random::new(state.steps);
            let least = if self.has_brief_turns {
                BRIEF_STEPS
            } else {
                STEPS
            };
            self.steps = least + random.number() % least;
            (self.most_reads, self.yields) = match state.steps < LONG_RUN {
                true => (READS, YIELDS),
                false => (16 + random.number() % 16, 1 + u64::from(random.one_in(4))),
            };
            self.reads = self.most_reads;
        }
    }

    pub(crate) fn next(&self, state: &State) -> Move {
        if self.could_go_on && !self.is_spent() {
            return Move::Run(state.current);
        }
        let timer = state.clock.first().filter(|_| !state.is_draining());
        let Some(&first) = state.ready.first() else {
            return timer.map_or(Move::Stuck, Move::Fire);
        };
        if self.spins > state.ready.len() && state.clock.time == Time::Real {
            // Every thread seems to spin, and the clock stands still while they do.
            let is_brief = |&timer: &_| {
                state.clock.allowance(timer) == Some(Allowance::Sleep)
                    && state.clock.outlasted + state.clock.remaining(timer) <= SLEEP_UNDER_A_SPIN
            };
            match timer {
                Some(timer) if is_brief(&timer) => return Move::Fire(timer),
                Some(_) => return Move::FireDue,
                None if state.is_draining() => return Move::Stuck,
                None => {}
            }
        }
        Move::Run(first)
    }
}
