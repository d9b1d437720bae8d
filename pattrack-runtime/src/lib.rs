//! The wrappers, logger and scheduler of pattrack. Use them through the `pattrack` crate: this
//! crate's own surface changes with every release.
//!
//! A wrapper reaches the logger and the scheduler only through `rt::Object`. The test runner
//! reaches all of it only through [`run`].

pub mod collections;
mod context;
mod id;
pub mod identity;
mod key;
mod log;
pub mod mark;
#[cfg(feature = "once_cell")]
pub mod once_cell;
mod op;
#[cfg(feature = "parking_lot")]
pub mod parking_lot;
mod primitives;
pub mod protocols;
mod rt;
pub mod run;
mod sched;
pub mod sync;
pub mod thread;

pub use context::{Context, context};
pub use id::Id;
pub use key::{Hashed, Key};
