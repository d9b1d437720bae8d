//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010).
//!
//! Threads have random priorities, and the highest runs. At a few *change points* the running
//! thread drops below all others. The paper spreads those evenly over a run's steps. Here each site
//! has a weight, and a thread that is so paused may rise above all others again just after one of
//! them has touched the object that it was about to, which is when a stale check does harm.

use super::sampling::Sampler;
use super::steer::{Choice, Move, Steer, TurnEnd};
use crate::operation::Stops;
use crate::plan::Sample;
use crate::position::ActorIndex;
use crate::state::State;

/// Priorities start between this and twice this.
const MIDDLE: u64 = 1 << 62;

pub(super) struct Pct {
    sampler: Sampler,
    priorities: Vec<u64>,
    lowest: u64,
    highest: u64,
    /// A waiting thread has risen above the running one.
    is_overtaken: bool,
    /// The threads that have not run since their change points.
    paused: Vec<ActorIndex>,
    /// The stop after the current operation is a change point.
    changes_after: bool,
}

impl Pct {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            sampler: Sampler::new(sample),
            priorities: Vec::new(),
            lowest: MIDDLE,
            highest: 2 * MIDDLE,
            is_overtaken: false,
            paused: Vec::new(),
            changes_after: false,
        }
    }

    fn demote(&mut self, thread: ActorIndex) {
        self.lowest -= 1;
        self.priorities[thread.0] = self.lowest;
    }

    fn is_change_point(&mut self, chance: u16) -> bool {
        self.sampler.is_hit(chance) && (self.paused.is_empty() || self.sampler.overlaps)
    }

    fn pause(&mut self, thread: ActorIndex) {
        self.demote(thread);
        self.paused.push(thread);
    }

    /// Notes that `thread` goes on.
    fn proceed(&mut self, state: &State, thread: ActorIndex) {
        self.is_overtaken = false;
        self.paused.retain(|&other| other != thread);
        for &other in &self.paused {
            if self.sampler.is_conflict_hit(state, thread, other) {
                self.highest += 1;
                self.priorities[other.0] = self.highest;
                self.is_overtaken = true;
            }
        }
    }
}

impl Steer for Pct {
    fn add_thread(&mut self, _: &State, _: ActorIndex) {
        let priority = MIDDLE + self.sampler.random.number() % MIDDLE;
        self.priorities.push(priority);
    }

    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops {
        let weight = self.sampler.weight(state, thread);
        let is_change_point = self.is_change_point(weight.before);
        if is_change_point {
            self.pause(thread);
        }
        let before = is_change_point || (has_news && weight.before != 0) || self.is_overtaken;
        if !before {
            self.proceed(state, thread);
        }
        self.changes_after = self.is_change_point(weight.after);
        let after =
            self.changes_after || (self.is_overtaken && !before && !self.sampler.random.one_in(3));
        Stops { before, after }
    }

    fn stop(&mut self, state: &mut State, thread: ActorIndex, stop: TurnEnd) {
        match stop {
            TurnEnd::After if self.changes_after => self.pause(thread),
            TurnEnd::Block => self.sampler.block(state, thread),
            _ => {}
        }
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        if let Some(forced) = self.sampler.forced(state, default) {
            return forced;
        }
        if state.is_ready(state.current) && default != Move::Run(state.current) {
            // It has spun for a whole slice.
            self.demote(state.current);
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
