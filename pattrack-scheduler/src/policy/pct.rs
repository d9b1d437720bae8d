//! Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010).
//!
//! Threads have random priorities, and the highest runs. At a few *change points* the running
//! thread drops below all others. The paper spreads those evenly over a run's steps. Here each site
//! has a weight, so that a line which runs once gets as many as a loop, and a line which shares
//! nothing gets none.

use super::sampling::Sampler;
use super::steer::{Move, Steer, Stop};
use crate::operation::Stops;
use crate::plan::Sample;
use crate::position::ThreadIndex;
use crate::state::State;

/// Priorities start above this, and each change point gives one that is further below it.
const MIDDLE: u64 = 1 << 62;

pub(super) struct Pct {
    sampler: Sampler,
    priorities: Vec<u64>,
    lowest: u64,
}

impl Pct {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            sampler: Sampler::new(sample),
            priorities: Vec::new(),
            lowest: MIDDLE,
        }
    }

    fn draw(&mut self) -> u64 {
        self.sampler.random.number() | MIDDLE
    }

    fn demote(&mut self, thread: ThreadIndex) {
        self.lowest -= 1;
        self.priorities[thread.0] = self.lowest;
    }

    fn is_hit(&mut self, chance: u16, visits: u16) -> bool {
        chance != 0 && self.sampler.random.number() % ((visits as u64 + 1) << 16) < chance as u64
    }
}

impl Steer for Pct {
    fn add_thread(&mut self, _: &State, _: ThreadIndex) {
        let priority = self.draw();
        self.priorities.push(priority);
    }

    fn before(&mut self, state: &mut State, thread: ThreadIndex, has_news: bool) -> Stops {
        let weight = self.sampler.weight(state, thread);
        let is_change_point = self.is_hit(weight.before, weight.visits);
        if is_change_point {
            self.demote(thread);
        }
        Stops {
            before: is_change_point || has_news,
            after: self.is_hit(weight.after, weight.visits),
        }
    }

    fn stop(&mut self, state: &mut State, thread: ThreadIndex, stop: Stop) {
        match stop {
            Stop::After => self.demote(thread),
            Stop::Block => self.sampler.block(state, thread),
            _ => {}
        }
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        if let Some(forced) = self.sampler.forced(state, default) {
            return forced;
        }
        if state.is_ready(state.current) && default != Move::Run(state.current) {
            self.demote(state.current);
        }
        let ready = state.ready.iter().copied();
        let Some(best) = ready.max_by_key(|thread| self.priorities[thread.0]) else {
            return default;
        };
        match Sampler::early_timer(state) {
            Some(timer) if self.priorities[timer.thread.0] > self.priorities[best.0] => {
                Move::Fire(timer)
            }
            _ => Move::Run(best),
        }
    }

    fn pick_waiter(&mut self, _: &mut State, _: ThreadIndex, count: usize) -> usize {
        self.sampler.random.below(count)
    }
}
