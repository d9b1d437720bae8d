//! Finite automata over events.

use std::hash::Hash;

use crate::trace::{Catalog, Event, EventId};

/// A nondeterministic finite automaton over events.
pub trait Automaton {
    /// What it needs to know of an event.
    type Letter;
    /// One of its states.
    type State: Clone + Eq + Hash;

    /// The letter of `event`. It is called once for each event, in recorded order.
    fn letter(&mut self, catalog: &Catalog, event: &Event<'_>) -> Self::Letter;

    /// The state before any event.
    fn start(&self) -> Self::State;

    /// Appends to `next` each state that `letter` may lead to from `state`.
    fn step(&self, state: &Self::State, letter: &Self::Letter, next: &mut Vec<Self::State>);

    /// Whether a whole reordering that ends in `state` is accepted.
    fn accepts(&self, state: &Self::State) -> bool;

    /// Whether `state` leads to acceptance whatever follows, so that the walk may stop early.
    fn is_settled(&self, _state: &Self::State) -> bool {
        false
    }
}

/// Each event of a reordering, with the state that it leads to.
pub type Path<State> = Vec<(EventId, State)>;
