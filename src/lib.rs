//! Predictive concurrency testing.

#![forbid(unsafe_code)]

// The macros' expansions name the crate, here as anywhere else.
extern crate self as pattrack;

#[doc(hidden)]
#[path = "support.rs"]
pub mod __private;
pub mod collections;
mod macros;
#[cfg(not(feature = "test"))]
mod off;
pub mod protocols;

#[cfg(not(feature = "test"))]
pub use std::{sync, thread};

#[cfg(all(feature = "once_cell", not(feature = "test")))]
pub use once_cell;
#[cfg(all(feature = "parking_lot", not(feature = "test")))]
pub use parking_lot;
#[cfg(all(feature = "once_cell", feature = "test"))]
#[doc(inline)]
pub use pattrack_runtime::once_cell;
#[cfg(all(feature = "parking_lot", feature = "test"))]
#[doc(inline)]
pub use pattrack_runtime::parking_lot;

pub use macros::{pattern_test, traced};
#[cfg(not(feature = "test"))]
pub use off::{Context, Hashed, Id, Key, NamedPattern, context};
#[cfg(feature = "test")]
#[doc(inline)]
pub use pattrack_runtime::{Context, Hashed, Id, Key, context, sync, thread};
#[cfg(feature = "test")]
#[doc(inline)]
pub use pattrack_test::{Check, Finding, FindingKind, Forbidden, NamedPattern, Outcome, Step};
