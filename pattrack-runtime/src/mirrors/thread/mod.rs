//! [`std::thread`], path for path. Threads spawned here inside a pattern test are recorded.

mod child;
mod handle;
mod join_handle;
pub(crate) mod pause;
mod result;
mod scope;
mod spawn;

pub use std::thread::{AccessError, LocalKey, Result, ThreadId, available_parallelism, panicking};

pub(crate) use handle::Token;
#[allow(deprecated, reason = "std has it")]
pub use handle::park_timeout_ms;
pub use handle::{Thread, current, park, park_timeout};
pub use join_handle::JoinHandle;
#[allow(deprecated, reason = "std has it")]
pub use pause::sleep_ms;
pub use pause::{sleep, yield_now};
pub use scope::{Scope, ScopedJoinHandle, scope};
pub use spawn::{Builder, spawn};
