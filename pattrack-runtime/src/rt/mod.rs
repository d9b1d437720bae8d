//! What stands between a wrapper and the run.
//!
//! A wrapper keeps its state in an [`Object`], and says what each operation does to that state.
//! The object makes the operation and its record one step, asks the scheduler for the turn, and
//! blocks. On a thread that is in no run, it only blocks.

#[cfg(unix)]
mod abort;
pub(crate) mod life;
mod object;
pub(crate) mod panics;
pub(crate) mod pilot;
pub(crate) mod recorder;
pub(crate) mod stray;
pub(crate) mod task;
mod waiter;

pub(crate) use object::{Object, Request};

/// Where the user called a wrapper.
pub(crate) type Caller = &'static std::panic::Location<'static>;
