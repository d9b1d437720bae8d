//! What the sampling policies share: the weights of sites, and the choices beyond who runs next.

use std::sync::Arc;

use super::picks::Picker;
use super::steer::{Choice, Move};
use crate::clock::Timer;
use crate::plan::{Sample, Weight};
use crate::position::ActorIndex;
use crate::random::Random;
use crate::site::SiteMap;
use crate::state::State;

/// How many operations a thread may need to get from a wake-up back to the user's code.
const HEAD_START: u64 = 4;

pub(super) struct Sampler {
    pub(super) random: Random,
    weights: Arc<SiteMap<Weight>>,
    new_site: Weight,
    on_conflict: u16,
    pub(super) overlaps: bool,
    wakes_spuriously: bool,
    /// A thread that has just blocked, and is to wake up for no reason.
    spurious: Option<ActorIndex>,
    /// A thread that has so woken, and the count of its operations up to which it goes first. If the
    /// others caught up meanwhile, the wake-up would be like any other.
    ahead: Option<(ActorIndex, u64)>,
    /// How many waits could have ended so.
    waits: usize,
    picker: Picker,
}

impl Sampler {
    pub(super) fn new(sample: &Sample) -> Self {
        Self {
            random: Random::new(sample.seed),
            weights: Arc::clone(&sample.weights),
            new_site: sample.new_site,
            overlaps: sample.overlaps,
            on_conflict: sample.on_conflict,
            wakes_spuriously: sample.wakes_spuriously,
            spurious: None,
            ahead: None,
            waits: 0,
            picker: Picker::new(sample),
        }
    }

    /// The weight of the operation that `thread` announced last.
    #[inline(always)]
    pub(super) fn weight(&self, state: &State, thread: ActorIndex) -> Weight {
        match self.weights.get(state.actor(thread).operation.site) {
            Some(weight) => weight,
            None => self.new_site,
        }
    }

    /// True with `chance`, out of 65,536.
    #[inline(always)]
    pub(super) fn is_hit(&mut self, chance: u16) -> bool {
        self.random.is_hit(chance)
    }

    pub(super) fn pick(&mut self, state: &State, choice: Choice<'_>) -> usize {
        self.picker.pick(state, choice, &mut self.random)
    }

    /// Whether `other`, which waits, gets a new priority because `thread` goes on.
    pub(super) fn is_conflict_hit(
        &mut self,
        state: &State,
        thread: ActorIndex,
        other: ActorIndex,
    ) -> bool {
        let (it, waiting) = (state.actor(thread), state.actor(other));
        let is_read =
            |thread| state.actor(thread).operation.is_read || self.weight(state, thread).is_read;
        it.events < it.steps
            && it.operation.object.is_some()
            && it.operation.object == waiting.operation.object
            && !(is_read(thread) && is_read(other))
            && self.is_hit(self.on_conflict)
    }

    /// Decides whether the wait that `thread` has begun ends for no reason. Later waits are less
    /// likely to, but a long run has its chances too.
    pub(super) fn block(&mut self, state: &State, thread: ActorIndex) {
        if self.wakes_spuriously && state.may_wake_spuriously(thread) {
            self.waits += 1;
            if self.random.one_in(1 + self.waits) {
                self.spurious = Some(thread);
            }
        }
    }

    /// The move that must come before any choice of a thread, if there is one.
    pub(super) fn forced(&mut self, state: &State, default: Move) -> Option<Move> {
        if let Some(thread) = self
            .spurious
            .take()
            .filter(|&it| state.may_wake_spuriously(it))
        {
            self.ahead = Some((thread, state.actor(thread).steps + HEAD_START));
            return Some(Move::WakeSpuriously(thread));
        }
        self.ahead =
            (self.ahead).filter(|&(it, end)| state.is_ready(it) && state.actor(it).steps <= end);
        match (default, self.ahead) {
            (Move::Run(_), ahead) => ahead.map(|(thread, _)| Move::Run(thread)),
            _ => Some(default),
        }
    }

    /// Runs the ready thread with the highest priority, unless one with a higher has a timer that may
    /// fire.
    pub(super) fn highest(state: &State, priorities: &[u64]) -> Option<Move> {
        let ready = state.ready.iter().copied();
        let best = ready.max_by_key(|thread| priorities[thread.0])?;
        let timer =
            Self::early_timer(state).filter(|it| priorities[it.thread.0] > priorities[best.0]);
        Some(timer.map_or(Move::Run(best), Move::Fire))
    }

    /// The timer that may fire now, although a thread could run.
    pub(super) fn early_timer(state: &State) -> Option<Timer> {
        if !state.clock.has_timers() || state.is_draining() {
            return None;
        }
        (state.clock.first()).filter(|&timer| state.clock.is_within_delay(timer))
    }
}
