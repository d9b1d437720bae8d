//! The time that an actor spends computing between its steps.
//!
//! It uses up the actor's slice as operations would. It counts as no steps, since a run that
//! computes for long is no nearer to a hang.

use std::time::Duration;

use super::threads::Scheduler;
use crate::clock;
use crate::policy::{Move, TurnEnd};
use crate::position::ActorIndex;
use crate::state::Status;

/// A policy may keep ready actors waiting for this much of others' computing in a run, in
/// nanoseconds, or for the plan's `max_delay`. Any longer, and that could make a timeout fire.
const HELD: u64 = 10_000_000;
/// While no timer runs, only a deadline that an actor checks for itself could be missed. Those are
/// longer, so computing counts for so many times less.
const WITHOUT_TIMERS: u64 = 5;

impl Scheduler {
    /// Lets the `time` pass for which the actor with the turn has computed. It keeps the turn until
    /// its next step.
    pub fn compute(&mut self, time: Duration) {
        let (state, cost) = (&mut self.state, time.as_nanos() as u64);
        state.clock.compute(cost);
        self.default.spend(cost / clock::OPERATION);
        if !state.ready.is_empty() {
            self.fairness.held += match state.clock.has_timers() {
                true => cost,
                false => cost / WITHOUT_TIMERS,
            };
        }
        let most = HELD.max(clock::nanos(state.clock.max_delay));
        self.fairness.is_due |= self.fairness.held > most && self.default.is_spent();
    }

    /// Says whether the actors compute for long between their steps, in a way that the front end
    /// cannot measure. That only brings fast-forwarding on sooner, on which no failure rests.
    pub fn assume_computing(&mut self, is_assumed: bool) {
        self.state.clock.assume_computing(is_assumed);
    }

    /// Gives up the turn in the middle of computing that has gone on for long with no step.
    pub fn interrupt_computing(&mut self, actor: ActorIndex) {
        self.state.clock.forget_computing();
        self.stop(actor, Status::Ready, TurnEnd::Yield);
    }

    /// Whether the next move must be `default`, whatever the policy is.
    pub(super) fn must_be_fair(&mut self, default: Move) -> bool {
        let goes_on = self.default.could_go_on() && !self.default.is_spent();
        let it = &mut self.fairness;
        it.is_in_slice = matches!(default, Move::Run(_))
            && (std::mem::take(&mut it.is_due) || (it.is_in_slice && goes_on));
        it.is_in_slice
    }
}
