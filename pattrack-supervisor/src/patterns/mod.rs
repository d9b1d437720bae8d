//! The patterns that a test is checked against, and what they make of each of its runs.

mod given;
mod panics;
mod test;

pub(crate) use given::{Given, NameFault, PatternError};
pub(crate) use test::TestPatterns;
