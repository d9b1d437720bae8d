//! The judge of pattrack. Use it through the `pattrack` crate or `cargo pattrack`: this crate's own
//! surface changes with every release.
//!
//! A front end makes runs, and the search chooses them. Whatever is then decided in the same way for
//! both front ends is decided here, so that they cannot disagree. It starts no thread or process.

#![forbid(unsafe_code)]

mod expectation;
pub mod findings;
mod panics;
mod rerun;
mod rules;
mod signature;
#[cfg(test)]
mod tests;
mod words;

pub use expectation::{Expected, failure_text};
pub use panics::{Panic, root_panic};
pub use rerun::{Fulfilment, has_kept_to};
pub use rules::{Coverage, Doubt, Rules};
pub use signature::{Places, Signature, simplify};
