//! The pattern language, vector clocks and predictive monitors of pattrack.

#![forbid(unsafe_code)]

pub mod trace;
