//! The search of pattrack. Use it through the `pattrack` crate or `cargo pattrack`: this crate's own
//! surface changes with every release.
//!
//! A [`Search`] asks an [`Executor`] to run one plan after another, until a run fails or the budget
//! is spent. Several strategies take turns at choosing the plan, and each learns from every run. A
//! plan only picks among the schedules that the program could really have, and the executor judges
//! the run, so the search never decides a verdict. [`shrink`] then drops the switches that the
//! failure does not need, and a [`Token`] writes down what is left.

mod budget;
mod executor;
mod hash;
mod knowledge;
mod novelty;
mod options;
mod order;
mod profile;
mod search;
mod shrink;
mod strategy;
mod token;

pub use budget::SearchEnd;
pub use executor::{Caller, Executor, Recording, SiteInfo, SiteKind, Summary, Symptom, ThreadInfo};
pub use hash::{hash, short_hash};
pub use options::{DEFAULT_MAX_DELAY, MAX_STEPS, Mode, Options, StrategyName, UnknownStrategy};
pub use order::follow;
pub use search::{Failure, Outcome, Search};
pub use shrink::{Shrunk, shrink};
pub use strategy::short_plans;
pub use token::{Contents, Token, TokenError};
