//! What is known of a run while it goes on: its threads, their panics, and who controls it.

pub(crate) mod controller;
mod os_thread;
mod panic;
mod run;
mod thread;

pub(crate) use os_thread::{Activity, OsThread};
pub(crate) use panic::message_of;
pub use panic::{Fate, Panic};
pub(crate) use run::{RunState, ThreadEntry};
pub(crate) use thread::{LogicalThread, ThreadObject};
