//! Thread-local logs, and the trace that they merge into.
//!
//! Each record has a *stamp*. Stamps are a Lamport clock that each object carries from one operation
//! to the next, pushed up to the real time at events that a pattern may ask about. Sorting by stamp
//! thus gives an order that the run really had, with no counter that all threads share.

mod buffer;
mod error;
mod format;
mod last_use;
mod merge;
mod objects;
mod reader;
mod run_logs;
mod store;
mod thread_log;
mod trace;
mod writer;

pub(crate) use store::Store;
pub(crate) use thread_log::{LogHandle, collect};
pub use trace::RunTrace;
pub(crate) use writer::Writer;
