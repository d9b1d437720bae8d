//! The algorithm of Bertoni, Mauri and Sabadini: whether any reordering of a trace is accepted by a
//! finite automaton.
//!
//! An *ideal* is a set of events that some reordering starts with. The states that an ideal can
//! lead to follow from those of the ideals with one event less. That decides any regular language,
//! but `n` events on `t` threads have up to about `nᵗ` ideals, so it suits only short traces.

mod automaton;
mod ideals;
mod pattern;

pub use super::limits::{MAX_IDEAL_STATES, MAX_IDEALS};
pub use automaton::{Automaton, Path};
pub use ideals::{MAX_THREADS, accepted};
pub(super) use pattern::find;
