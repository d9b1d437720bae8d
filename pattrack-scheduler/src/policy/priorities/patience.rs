//! Tells a thread that works from one that spins, so that the spinner makes way.
//!
//! A thread that uses up its [`Patience`] is *demoted* behind all others. If it goes on for a little
//! longer, it is *spinning*, and gets no turn until its patience is renewed.

use crate::plan::Patience;
use crate::position::ActorIndex;
use crate::state::State;

/// What a demoted thread may still do before it counts as spinning. It lets go of its locks in that
/// time, and the threads that they kept waiting now outrank it.
const EVENTS_AFTER_DEMOTION: u64 = 32;
const PAUSES_AFTER_DEMOTION: u64 = 2;

pub(super) struct Spinning {
    patience: Patience,
    /// Whether a thread that has once been found spinning gets less patience, so that each later
    /// spin costs little.
    learns: bool,
    threads: Vec<Usage>,
    demotions: u64,
}

struct Usage {
    patience: Patience,
    /// When it was last put behind everyone, or 0.
    demoted: u64,
    /// Its count of events when its patience was last renewed, and its pauses since.
    since: u64,
    pauses: u64,
}

impl Spinning {
    pub(super) fn new(patience: Patience, learns: bool) -> Self {
        Self {
            patience,
            learns,
            threads: Vec::new(),
            demotions: 0,
        }
    }

    pub(super) fn add_thread(&mut self) {
        self.threads.push(Usage {
            patience: self.patience,
            demoted: 0,
            since: 0,
            pauses: 0,
        });
    }

    /// Counts a yield, a sleep, or a turn lost out of sight.
    pub(super) fn pause(&mut self, thread: ActorIndex) {
        let usage = &mut self.threads[thread.0];
        usage.pauses += 1;
        if usage.pauses > usage.patience.pauses() {
            self.demote(thread);
        }
    }

    /// Notes that `thread` has given up the turn.
    pub(super) fn account(&mut self, state: &State, thread: ActorIndex) {
        if self.used(state, thread) >= self.threads[thread.0].patience.events() {
            self.demote(thread);
        }
    }

    fn used(&self, state: &State, thread: ActorIndex) -> u64 {
        let events = state.actor(thread).events;
        events.saturating_sub(self.threads[thread.0].since)
    }

    fn demote(&mut self, thread: ActorIndex) {
        self.demotions += 1;
        self.threads[thread.0].demoted = self.demotions;
    }

    /// Lower goes first.
    pub(super) fn demotion(&self, thread: ActorIndex) -> u64 {
        self.threads[thread.0].demoted
    }

    /// The count of events of `thread` when its patience was last renewed.
    pub(super) fn since(&self, thread: ActorIndex) -> u64 {
        self.threads[thread.0].since
    }

    pub(super) fn is_spinning(&self, state: &State, thread: ActorIndex) -> bool {
        let usage = &self.threads[thread.0];
        self.used(state, thread) >= usage.patience.events() + EVENTS_AFTER_DEMOTION
            || usage.pauses > usage.patience.pauses() + PAUSES_AFTER_DEMOTION
    }

    /// Forgets all that the threads have done.
    pub(super) fn forgive(&mut self, state: &State) {
        self.renew(state);
        for usage in &mut self.threads {
            (usage.demoted, usage.patience) = (0, self.patience);
        }
    }

    pub(super) fn renew(&mut self, state: &State) {
        for &thread in &state.live {
            let was_spinning = self.learns && self.is_spinning(state, thread);
            let usage = &mut self.threads[thread.0];
            if was_spinning {
                usage.patience = Patience::default();
            }
            (usage.since, usage.pauses) = (state.actor(thread).events, 0);
        }
    }

    /// The count of events at which `thread` must stop for a choice again.
    pub(super) fn limit(&self, state: &State, thread: ActorIndex) -> u64 {
        let usage = &self.threads[thread.0];
        let limit = usage.since + usage.patience.events();
        if state.actor(thread).events >= limit {
            limit + EVENTS_AFTER_DEMOTION
        } else {
            limit
        }
    }
}
