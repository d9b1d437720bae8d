//! Holds off an abort of the process until it has been reported, and for good where that is safe.
//!
//! A thread of a run that would abort is stopped instead, for ever. If a panic was the cause, the
//! abort is *contained*: its test fails, and the others go on. They may need a lock that the stopped
//! thread holds, so the process still aborts if they come to wait for one, or stop moving. Any other
//! abort goes ahead as soon as it has been reported. Either way the reports are printed first.

mod idle;
mod pending;

pub use pending::Abort;
pub(crate) use pending::{is_going_ahead, note_progress, note_wait, review};
