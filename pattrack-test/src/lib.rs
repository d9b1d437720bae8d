//! The test runner of pattrack. Use it through the `pattrack` crate: this crate's own surface
//! changes with every release.
//!
//! A [`Check`] runs a body once freely, and then again and again under the plans that `explore`
//! chooses. Every run is judged in the same way, so steering can only produce more real runs and
//! never a verdict of its own.

mod check;
mod coverage;
mod env;
#[cfg(feature = "loom")]
mod exhaustive;
mod explain;
mod explore;
mod hash;
mod order;
mod outcome;
mod places;
mod reproduce;
mod rerun;
mod rules;
mod runner;
mod save;
mod search;
pub mod support;
mod token;

pub use check::Check;
pub use outcome::Outcome;
pub use pattrack_formats::{Finding, FindingKind, Step};
pub use rules::{Forbidden, NamedPattern};
