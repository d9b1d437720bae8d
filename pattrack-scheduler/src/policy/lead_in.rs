//! Steers as an earlier run was, until a thread reaches a hold, and by priorities from there on.

use super::priorities::ByPriority;
use super::steer::{Choice, Move, Steer, TurnEnd};
use crate::operation::Stops;
use crate::position::ActorIndex;
use crate::state::State;

pub(super) struct LeadIn {
    /// Until a hold is reached.
    first: Option<Box<dyn Steer>>,
    then: ByPriority,
}

impl LeadIn {
    pub(super) fn new(first: Box<dyn Steer>, then: ByPriority) -> Self {
        let first = Some(first);
        Self { first, then }
    }
}

impl Steer for LeadIn {
    fn add_thread(&mut self, state: &State, thread: ActorIndex) {
        self.then.add_thread(state, thread);
        if let Some(first) = &mut self.first {
            first.add_thread(state, thread);
        }
    }

    fn before(&mut self, state: &mut State, thread: ActorIndex, has_news: bool) -> Stops {
        let stops = self.then.before(state, thread, has_news);
        match &mut self.first {
            Some(first) if !self.then.take_over(state, thread) => {
                let own = first.before(state, thread, has_news);
                let after = own.after || stops.after;
                Stops { after, ..own }
            }
            _ => {
                self.first = None;
                stops
            }
        }
    }

    fn stop(&mut self, state: &mut State, thread: ActorIndex, stop: TurnEnd) {
        self.then.stop(state, thread, stop);
        match &mut self.first {
            Some(first) if !self.then.take_over(state, thread) => first.stop(state, thread, stop),
            _ => self.first = None,
        }
    }

    fn wake(&mut self, state: &State, thread: ActorIndex) {
        if let Some(first) = &mut self.first {
            first.wake(state, thread);
        }
    }

    fn next(&mut self, state: &mut State, default: Move) -> Move {
        match &mut self.first {
            Some(first) => first.next(state, default),
            None => self.then.next(state, default),
        }
    }

    fn pick(&mut self, state: &mut State, choice: Choice<'_>) -> usize {
        match &mut self.first {
            Some(first) => first.pick(state, choice),
            None => self.then.pick(state, choice),
        }
    }
}
