//! The source that the supervisor adds to its copies of async executors.
//!
//! Each file is compiled as part of such a crate, in one module, with that crate's edition and std.
//! It only wraps futures and calls the hooks of `library/shims/task.rs`, which decide everything. In a
//! process that the supervisor has not started, or a run without tasks, it passes every call on, and
//! makes no atomic operation of its own.

mod abi;

pub use abi::{Admission, Outcome, Threads};

/// The name of that module, which the lines that are inserted into a crate refer to.
pub const MODULE: &str = "__pattrack";

/// What a crate with awaits at which a task may yield needs. It uses only `core`.
pub const AWAITS: &str = include_str!("awaits.rs");

/// What a crate that polls tasks, or blocks on a future, needs besides.
pub const TASKS: &str = concat!(include_str!("abi.rs"), include_str!("tasks.rs"));

/// What tokio needs besides both.
pub const TOKIO: &str = include_str!("tokio.rs");

/// Has the compiler and the linter look at the files that can stand alone.
#[cfg(test)]
#[allow(dead_code, unreachable_pub)]
mod checked {
    use super::*;

    include!("awaits.rs");
    include!("tasks.rs");
}
