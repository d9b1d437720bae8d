//! Tells a thread that works from one that spins, so that the spinner makes way.
//!
//! A thread that uses up its [`Patience`] is *demoted* behind all others. If it goes on for a little
//! longer, it is *spinning*, and gets no turn until its patience is renewed.

use super::{Floor, Steering};
use crate::scheduler::plan::Patience;

/// What a demoted thread may still do before it counts as spinning. It lets go of its locks in that
/// time, and the threads that they kept waiting now outrank it.
const EVENTS_AFTER_DEMOTION: u64 = 32;
const PAUSES_AFTER_DEMOTION: u64 = 2;

impl Steering {
    /// Counts a yield, a sleep, or a turn lost out of our sight.
    pub(in crate::scheduler) fn pause(&mut self, thread: usize) {
        self.lanes[thread].pauses += 1;
        if self.lanes[thread].pauses > self.lanes[thread].patience.pauses() {
            self.demote(thread);
        }
    }

    /// Notes that `thread` gives up the turn with `events` recorded.
    pub(in crate::scheduler) fn account(&mut self, thread: usize, events: u64) {
        if events - self.lanes[thread].since >= self.lanes[thread].patience.events() {
            self.demote(thread);
        }
    }

    fn demote(&mut self, thread: usize) {
        self.demotions += 1;
        self.lanes[thread].demoted = self.demotions;
    }

    pub(super) fn is_spinning(&self, floor: &Floor<'_>, thread: usize) -> bool {
        let (lane, patience) = (&self.lanes[thread], self.lanes[thread].patience);
        let events = floor.seats[thread].signal.events() - lane.since;
        events >= patience.events() + EVENTS_AFTER_DEMOTION
            || lane.pauses > patience.pauses() + PAUSES_AFTER_DEMOTION
    }

    pub(super) fn renew_patience(&mut self, floor: &Floor<'_>) {
        for &thread in floor.live {
            if self.is_spinning(floor, thread) && self.plan.legs.is_empty() {
                self.lanes[thread].patience = Patience::default();
            }
            self.lanes[thread].since = floor.seats[thread].signal.events();
            self.lanes[thread].pauses = 0;
        }
    }

    /// The count of events at which `thread` must offer the turn again.
    pub(super) fn limit(&self, floor: &Floor<'_>, thread: usize) -> u64 {
        let limit = self.lanes[thread].since + self.lanes[thread].patience.events();
        if floor.seats[thread].signal.events() >= limit {
            limit + EVENTS_AFTER_DEMOTION
        } else {
            limit
        }
    }
}
