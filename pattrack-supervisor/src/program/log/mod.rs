//! From the log of a run to its recording.

mod annotations;
pub(super) mod counts;
mod locks;
mod objects;
mod output;
mod polls;
mod reader;
mod sites;
mod verdict;

pub(crate) use output::last_panic;
pub(super) use verdict::{Exit, Remains, recording};
