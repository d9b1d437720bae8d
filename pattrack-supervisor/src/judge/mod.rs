//! From one test to its verdict.

mod cores;
mod endless;
mod executor;
mod expectation;
mod failure;
mod plain;
mod prediction;
mod replay;
mod search;

pub(crate) use cores::Cores;
pub(crate) use plain::stop_plain_runs;
pub(crate) use replay::{debug, replay};
pub(crate) use search::search;
