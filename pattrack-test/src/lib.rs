//! The test runner of pattrack. Use it through the `pattrack` crate: this crate's own surface
//! changes with every release.
//!
//! A [`Check`] runs a body once freely, and then again and again under the plans that
//! `pattrack-search` chooses. Every run is judged in the same way, so steering can only produce more
//! real runs and never a verdict of its own.

mod activity;
mod check;
mod checker;
mod conclude;
mod conduct;
mod env;
mod error;
mod executor;
#[cfg(feature = "loom")]
mod exhaustive;
mod explain;
mod explore;
mod judged;
mod once;
mod options;
mod outcome;
mod replay;
mod reproduce;
mod rerun;
mod rules;
mod simplify;
mod static_cells;
pub mod support;
mod vet;
mod warning;

pub use check::Check;
pub use outcome::Outcome;
pub use pattrack_formats::{Finding, FindingKind, Step};
pub use rules::{Forbidden, NamedPattern};
