//! What the supervisor and the hooks say to each other.
//!
//! The supervisor starts a test binary with [`VARIABLE`] set, and gives it two descriptors: a file
//! in memory that both map as [`Shared`], and a socket. The binary becomes a *fork server*. For
//! each run, the supervisor puts a plan in the shared memory and sends a byte. A child of the server
//! runs the test, and appends [`Record`]s to the log there. When that child and all its descendants
//! have ended, the server answers with the child's wait status, in four bytes. It ends when the
//! socket is closed.

mod event;
mod record;
mod shared;
#[cfg(test)]
mod tests;

pub use event::{Event, Op};
pub use record::{End, Frames, Limit, Record, Records, Waiting};
pub use shared::{Fault, Mode, Settings, Shared};

/// The environment variable that turns the hooks on. They remove it, so that no child sees it.
pub const VARIABLE: &str = "PATTRACK_HOOKS";
/// The descriptor of the shared memory, in the test binary.
pub const MEMORY_FD: i32 = 198;
/// The descriptor of the socket, in the test binary.
pub const SOCKET_FD: i32 = 199;

/// How many frames of a call stack are kept, from the innermost.
pub const MAX_FRAMES: usize = 96;
/// How many threads one run may start.
pub const MAX_THREADS: usize = 1_000_000;
/// How many events one run may have.
pub const MAX_EVENTS: u64 = 25_000_000;
