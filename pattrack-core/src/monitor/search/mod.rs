//! The search that decides a pattern whose table explodes.
//!
//! It fills the positions from first to last, and keeps the *cut*: the chosen events and all that
//! precedes them. The next event must be outside the cut. Among events of one chain that bind
//! alike, the earliest outside it is the best, because it makes the smallest cut.

mod backtrack;
mod budget;
mod candidates;
mod failures;
mod groups;
mod record;
mod tuples;

pub(super) use backtrack::find;
pub(super) use record::Record;
