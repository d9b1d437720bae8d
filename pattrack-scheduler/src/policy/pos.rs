//! Partial-order sampling (Yuan, Yang and Gu, CAV 2018).
//!
//! Each thread's next operation has a random priority, and the highest runs. A waiting operation
//! that conflicts with it gets a new priority, though in some runs only by chance, which lets a thread
//! stay paused through a long loop. Operations that earlier runs have shown to conflict
//! with nothing are made at once, so that they dilute nobody's chances. A timer that may fire counts
//! as its thread's next operation.

use super::sampling::Sampler;
use super::steer::{Choice, Move, Steer, TurnEnd};
use crate::operation::Stops;
use crate::plan::Sample;
use crate::position::ActorIndex;
use crate::state::State;

pub(super) struct Pos {
    sampler: Sampler,
    priorities: Vec<u64>,
    /// The highest priority among the threads that wait, at the last choice.
    rival: u64,
}

impl Pos {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            sampler: Sampler::new(sample),
            priorities: Vec::new(),
            rival: 0,
        }
    }

    fn draw(&mut self, thread: ActorIndex) -> u64 {
        self.priorities[thread.0] = self.sampler.random.number();
        self.priorities[thread.0]
    }

    /// Notes that `thread` goes on, with the operation that it announced last if it has yet to
    /// make that. Returns whether that has given another a new priority.
    fn proceed(&mut self, state: &State, thread: ActorIndex) -> bool {
        let mut has_conflict = false;
        self.rival = 0;
        for &other in &state.ready {
            if other == thread {
                continue;
            }
            if self.sampler.is_conflict_hit(state, thread, other) {
                self.draw(other);
                has_conflict = true;
            }
            self.rival = self.rival.max(self.priorities[other.0]);
        }
        if let Some(timer) = Sampler::early_timer(state) {
            self.rival = self.rival.max(self.priorities[timer.thread.0]);
        }
        has_conflict
    }
}

impl Steer for Pos {
    fn add_thread(&mut self, _: &State, _: ActorIndex) {
        self.priorities.push(0);
    }

    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops {
        let weight = self.sampler.weight(state, thread);
        if weight.before == 0 && weight.after == 0 {
            return Stops::default();
        }
        if self.sampler.is_hit(weight.before) {
            self.draw(thread);
        }
        let before = self.priorities[thread.0] < self.rival || has_news;
        let has_conflict = !before && self.proceed(state, thread);
        let is_overtaken = has_conflict && self.priorities[thread.0] < self.rival;
        let after =
            self.sampler.is_hit(weight.after) || (is_overtaken && self.sampler.random.one_in(2));
        Stops { before, after }
    }

    fn stop(&mut self, state: &mut State, thread: ActorIndex, stop: TurnEnd) {
        if stop != TurnEnd::Before && (stop != TurnEnd::Yield || self.sampler.overlaps) {
            self.draw(thread);
        }
        if stop == TurnEnd::Block {
            self.sampler.block(state, thread);
        }
    }

    fn wake(&mut self, _: &State, thread: ActorIndex) {
        self.draw(thread);
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        if let Some(forced) = self.sampler.forced(state, default) {
            return forced;
        }
        let current = state.current;
        if state.is_ready(current) && default != Move::Run(current) {
            // It has spun for a whole slice, so what it waits for has a low priority.
            for &other in &state.ready {
                self.draw(other);
            }
            self.priorities[current.0] /= 4;
        }
        let next = Sampler::highest(state, &self.priorities).unwrap_or(default);
        if let Move::Run(thread) = next {
            self.proceed(state, thread);
        }
        next
    }

    fn pick(&mut self, state: &mut State, choice: Choice<'_>) -> usize {
        self.sampler.pick(state, choice)
    }
}
