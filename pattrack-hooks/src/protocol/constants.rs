//! How the hooks are turned on, and how large a run may be.

/// The environment variable that turns the hooks on. They remove it, so that no child sees it.
pub const VARIABLE: &str = "PATTRACK_HOOKS";
/// The variable that gives each run overtime, as so many milliseconds of the processor's. Such a run
/// goes on past its plan's steps, as fast as it can, and logs nothing but how it ends.
pub const OVERTIME_VARIABLE: &str = "PATTRACK_OVERTIME";
/// The descriptor of the shared memory, in the test binary.
pub const MEMORY_FD: i32 = 198;
/// The descriptor of the socket, in the test binary.
pub const SOCKET_FD: i32 = 199;

/// How many frames of a call stack are kept, from the innermost. An unoptimised runtime or
/// iterator chain puts some dozens between an atomic and the user's line.
pub const MAX_FRAMES: usize = 96;
/// How many threads one run may start. Each keeps a few hundred bytes until the run ends.
pub const MAX_THREADS: usize = 1_000_000;
/// How many of them may be alive at once. Linux by default has mappings for few more.
pub const MAX_LIVE_THREADS: usize = 12_000;
/// How many events one run may have. The supervisor keeps about 50 bytes of each, and so stays
/// near a gigabyte.
pub const MAX_EVENTS: u64 = 25_000_000;
