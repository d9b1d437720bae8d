//! What the sampling policies share: the weights of sites, and the choices beyond who runs next.

use std::sync::Arc;

use super::steer::Move;
use crate::clock::Timer;
use crate::plan::{Sample, Weight};
use crate::position::ThreadIndex;
use crate::random::Random;
use crate::site::SiteMap;
use crate::state::State;

pub(super) struct Sampler {
    pub(super) random: Random,
    weights: Arc<SiteMap<Weight>>,
    new_site: Weight,
    wakes_spuriously: bool,
    /// A thread that has just blocked, and is to wake up for no reason.
    restless: Option<ThreadIndex>,
    /// How many waits could have ended so.
    waits: usize,
}

impl Sampler {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            random: Random::new(sample.seed),
            weights: Arc::clone(&sample.weights),
            new_site: sample.new_site,
            wakes_spuriously: sample.wakes_spuriously,
            restless: None,
            waits: 0,
        }
    }

    /// The weight of the operation that `thread` announced last.
    #[inline(always)]
    pub(super) fn weight(&self, state: &State, thread: ThreadIndex) -> Weight {
        match self.weights.get(state.thread(thread).operation.site) {
            Some(weight) => weight,
            None => self.new_site,
        }
    }

    /// Decides whether the wait that `thread` has begun ends for no reason. Later waits are less
    /// likely to, but a long run has its chances too.
    pub(super) fn block(&mut self, state: &State, thread: ThreadIndex) {
        if self.wakes_spuriously && state.may_wake_spuriously(thread) {
            self.waits += 1;
            if self.random.one_in(1 + self.waits) {
                self.restless = Some(thread);
            }
        }
    }

    /// The move that must come before any choice of a thread, if there is one.
    pub(super) fn forced(&mut self, state: &State, default: Move) -> Option<Move> {
        match self.restless.take() {
            Some(thread) if state.may_wake_spuriously(thread) => Some(Move::WakeSpuriously(thread)),
            _ => (!matches!(default, Move::Run(_))).then_some(default),
        }
    }

    /// The timer that may fire now, although a thread could run.
    pub(super) fn early_timer(state: &State) -> Option<Timer> {
        if !state.clock.has_timers() || state.is_draining() {
            return None;
        }
        (state.clock.first()).filter(|&timer| state.clock.is_within_delay(timer))
    }
}
