//! What is known of a run while it goes on: its threads, their panics, and who controls it.

mod abort_slot;
pub(crate) mod controller;
mod panic;
mod run;
mod thread;

pub(crate) use abort_slot::AbortSlot;
pub(crate) use panic::message_of;
pub use panic::{Fate, Panic};
pub(crate) use run::{RunState, ThreadEntry};
pub(crate) use thread::{LogicalThread, ThreadObject};
