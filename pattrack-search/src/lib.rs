//! The search of pattrack. Use it through the `pattrack` crate or `cargo pattrack`: this crate's own
//! surface changes with every release.

mod executor;

pub use executor::{Executor, Recording, SiteInfo, SiteKind, Summary, Symptom, ThreadInfo};
