//! Trace files and reports of pattrack.
//!
//! A [`Finding`] is one failure with all that it takes to explain it. It displays as text, and
//! [`report`] writes lists of them as JSON or HTML. [`native`] saves a trace.
//!
//! The `read` feature adds the `read` module, which opens and converts trace files.

#![forbid(unsafe_code)]

mod escape;
mod failure;
mod finding;
pub mod label;
mod named_pattern;
pub mod native;
#[cfg(feature = "read")]
pub mod read;
pub mod report;

pub use escape::printable;
pub use failure::{Blocked, Failure};
pub use finding::{Finding, FindingKind, Step};
pub use named_pattern::NamedPattern;

/// The most bytes in one line of a trace file or a file of patterns.
pub const MAX_LINE_BYTES: usize = 16 << 20;
