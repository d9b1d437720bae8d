//! How annotated code reaches the scheduler of the hooks.
//!
//! The hooks export a [`Link`], and the wrappers look it up by name, so that neither depends on the
//! other. Each operation is announced, made while the thread is muted, and then recorded.

use std::ffi::CStr;
use std::sync::atomic::AtomicU32;

use crate::operation::Wakeup;

/// The functions that the hooks offer. An object is a number that is no address, or 0 for none, and
/// a time is in nanoseconds of the scheduler's clock.
#[repr(C)]
pub struct Link {
    /// The [`VERSION`](Self::VERSION) that the hooks were built with. It always comes first.
    pub version: u32,
    /// Whether the calling thread is scheduled, and not muted.
    pub is_active: extern "C" fn() -> bool,
    /// Has the thread's atomic operations go unannounced and unrecorded, or ends that.
    pub set_muted: extern "C" fn(bool),
    /// Returns the time, once the thread may make an operation on this object.
    pub announce: extern "C" fn(object: u64, is_read: bool) -> u64,
    /// Blocks in that operation until `word`, which is 0, is set and woken.
    pub block: extern "C" fn(
        word: &AtomicU32,
        object: u64,
        deadline: u64,
        may_wake_spuriously: bool,
    ) -> Wakeup,
    /// Wakes the thread that blocks on `word`. Any thread may call it.
    pub wake: extern "C" fn(word: &AtomicU32),
    /// Which of so many waiters the operation wakes.
    pub pick_waiter: extern "C" fn(usize) -> usize,
    /// Logs the operation, with the message that describes it. The message must be readable.
    pub record: unsafe extern "C" fn(object: u64, message: *const u8, length: usize),
    /// Logs a message that is about no operation. It must be readable too.
    pub tell: unsafe extern "C" fn(message: *const u8, length: usize),
}

impl Link {
    /// The name that it is exported under.
    pub const SYMBOL: &CStr = c"__pattrack_link";
    /// Changes whenever this type or the form of a message does.
    pub const VERSION: u32 = 1;
    /// The deadline of a wait that has none.
    pub const NEVER: u64 = u64::MAX;
}
