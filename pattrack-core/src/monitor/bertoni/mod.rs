//! The algorithm of Bertoni, Mauri and Sabadini: whether any reordering of a trace is accepted by a
//! finite automaton.
//!
//! An *ideal* is a set of events that some reordering starts with. The states that an ideal can
//! lead to follow from those of the ideals with one event less. That decides any regular language,
//! but `n` events on `t` threads have up to about `nᵗ` ideals, so it suits only short traces.

mod ideals;
mod pattern;

use std::hash::Hash;

use super::{CheckError, Limits};
use crate::trace::{Catalog, Event, EventId, Trace};
pub(super) use pattern::find;

/// The most ideals that are visited.
pub const MAX_IDEALS: usize = 1_000_000;
/// The most pairs of an ideal and a state that are visited.
pub const MAX_IDEAL_STATES: usize = 16_000_000;
/// The most threads in a trace.
pub const MAX_THREADS: usize = 64;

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

/// A reordering of `trace` that `automaton` accepts, if there is one. It ends at the first
/// [settled](Automaton::is_settled) state.
///
/// Past [`MAX_IDEALS`], [`MAX_IDEAL_STATES`] or [`MAX_THREADS`], the answer is an error.
pub fn accepted<A: Automaton>(
    trace: &mut dyn Trace,
    automaton: &mut A,
) -> Result<Option<Path<A::State>>, CheckError> {
    ideals::accepted(trace, automaton, &Limits::DEFAULT)
}
