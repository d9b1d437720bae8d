//! PatternTrack's table of partial matches for one sequence.
//!
//! Events arrive in recorded order, so the first to arrive may serve the last position, and any set
//! of positions may be the filled ones. The table has a *node* for each such set that it has met.
//! An event may fill a hole unless an event at a higher position precedes it. Only the events above
//! the first hole can matter for that; they are the match's *guards*.

mod node;
mod rows;
mod sequence;
mod tables;
mod workspace;

pub(super) use tables::Tables;
