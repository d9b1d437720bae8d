//! The pattern language, vector clocks and predictive monitors of pattrack.

#![forbid(unsafe_code)]

#[allow(dead_code, unused_imports)]
pub mod pattern;
pub mod trace;
