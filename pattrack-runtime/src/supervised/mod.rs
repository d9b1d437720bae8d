//! Recording under `cargo pattrack test`, where the hooks schedule the threads and keep the log.
//!
//! There a thread has no recorder. Its marks go to the hooks, and so does each operation of a
//! wrapper, as one event. The atomics inside the wrapper are muted, since they would order what
//! the original does not, and give the search places to stop at that the program does not have.

mod buffer;
mod link;
mod operation;

pub use link::{Mismatch, check_version, is_supervised, leave_for_own_search, tell};
pub(crate) use link::{Supervisor, current, mute, pick_waiter, wake};
pub(crate) use operation::woke_spuriously;
