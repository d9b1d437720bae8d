//! Monitors: whether any reordering of a trace contains a pattern.
//!
//! Events `e1 … ed` can be put in that order exactly when no later one of them precedes an earlier
//! one in every reordering. So no monitor but Bertoni's looks at reorderings at all.
//!
//! PatternTrack streams the trace past a *table* of partial matches. When many threads perform
//! every step that table explodes, and a *search* over a *record* of the events that fit the steps
//! takes over. A passing check normally plays the trace once. A violation takes two more plays: one
//! to tell whether the recorded order has it, and one for its witness. A trace of many threads
//! takes one more at the start, to learn where they end.

mod after_sets;
mod arrival;
pub mod bertoni;
mod calls;
mod check;
mod dense;
mod error;
mod extension;
mod fallback;
mod hash_index;
mod limits;
mod matcher;
mod occurred;
mod pass;
mod search;
mod step_chains;
mod table;
mod tracker;
mod values;
mod verdict;
mod witness;

#[cfg(test)]
pub(crate) use check::check_within;
pub use check::{Algorithm, check};
pub use error::{CheckError, Limit};
#[cfg(test)]
pub(crate) use limits::{Allowance, Limits};
pub use occurred::Occurred;
pub use verdict::{Match, Verdict, Violation, Witness};
