//! The pattern language, vector clocks and predictive monitors of pattrack.
//!
//! A [`trace`] is one recorded run. A [`pattern`] is an order of events that must not happen.
//! [`monitor::check`] decides whether any reordering of the trace that keeps its dependent events
//! in order contains the pattern, using the [`clock`] of each event.

#![forbid(unsafe_code)]

pub mod clock;
pub mod message;
pub mod monitor;
pub mod pattern;
pub mod sort;
pub mod text;
pub mod trace;

#[cfg(test)]
mod tests;
