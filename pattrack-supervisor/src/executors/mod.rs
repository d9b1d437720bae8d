//! Async executors, compiled from copies that call the hooks.
//!
//! To choose among tasks, the hooks must be able to hold a poll back, and no executor has a way in for
//! that. So the compiler is given a copy of the user's own version, with a few calls inserted. The
//! copy keeps every line's number and is known by the original's path, and the original is only read.

mod compile;
mod copy;
mod edit;
mod places;

pub(crate) use compile::{WORKERS, compile};
pub(crate) use copy::{Cause, Package, Unsupported};
pub(crate) use places::{fingerprint, symbols};
