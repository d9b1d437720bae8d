//! What the mirrors and the macros are built from.
//!
//! A wrapper keeps its state in an [`Object`], and says what each operation does to that state.
//! The object makes the operation and its record one step, asks the scheduler for the turn, and
//! blocks. On a thread that is in no run, it only blocks.

#[cfg(unix)]
pub(crate) mod abort_signal;
mod aborted_thread;
mod async_call;
mod atomic;
mod context;
mod id;
mod join;
mod latch;
pub mod mark;
mod object;
pub(crate) mod panic_hook;
pub mod protocols;
pub mod shared_ids;
mod task;
mod thread;
mod waiter;

pub use async_call::{AsyncCall, Output};
pub(crate) use atomic::Atomic;
pub use context::{Context, context};
pub use id::Id;
pub(crate) use join::ThreadHandle;
pub(crate) use object::Object;
pub(crate) use thread::{NewThread, ThreadSpec};
