//! What the supervisor and the hooks say to each other.
//!
//! The supervisor starts a test binary with [`VARIABLE`] set, and gives it two descriptors: a file
//! in memory that both map as [`Shared`], and a socket. The binary becomes a *fork server*. For
//! each run, the supervisor puts a plan in the shared memory and sends a byte. A child of the server
//! runs the test, and appends [`Record`]s to the log there. When that child and all its descendants
//! have ended, the server answers with the child's wait status, in four bytes. It ends when the
//! socket is closed.

mod constants;
mod encoding;
mod event;
mod function;
pub mod journal;
mod known;
mod landmarks;
mod memory;
mod memory_encoding;
mod record;
mod shared;
mod tasks;
#[cfg(test)]
mod tests;
mod variation;

pub use constants::{
    MAX_EVENTS, MAX_FRAMES, MAX_LIVE_THREADS, MAX_THREADS, MEMORY_FD, OVERTIME_VARIABLE, SOCKET_FD,
    VARIABLE,
};
pub use encoding::{Baseline, Records};
pub use event::{Atomic, Event, Op, Operand, Target};
pub use function::{Function, FutureSlot};
pub use known::{KnownFunction, Purpose};
pub use landmarks::{Landmark, Landmarks};
pub use memory::{
    AccessKind, Culprit, Hazard, MAX_WATCHED_ATOMICS, MAX_WATCHED_BYTES, MAX_WATCHED_THREADS,
    MemoryAccess, OnHazard, Provenance, Step, StepKind, Unwatched,
};

pub use record::{End, Frames, Limit, Record, Waiting};
pub use shared::{Fault, Mode, Settings, Shared};
pub use tasks::{Code, TestRuntime};
