//! Makes real threads do what the model says, and writes the log.
//!
//! A shim [enters](Turn::enter) the run, which locks it. It announces its operation, makes it, and
//! records it. Wherever the scheduler asks for a choice, the thread makes that itself, opens the
//! gate of the chosen thread and waits at its own. Only when no thread can run does the
//! [`monitor`] take over.

mod descriptors;
mod log;
pub(super) mod monitor;
mod outside;
mod polls;
pub(super) mod stack;
mod state;
mod turn;
mod wait;
mod watcher;
mod watching;

pub(super) use state::begin;
pub(super) use turn::{OnSignal, Turn};
pub(super) use wait::Deadline;
pub(super) use watcher::access::{is_settled, stop as forget_watcher};
pub(super) use watcher::{Disposal, Unhooked};
pub(super) use watching::watch;
