//! Random bytes that depend only on the test and the plan, so that the order of a `HashMap` replays.

use std::ffi::{c_int, c_uint};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pattrack_scheduler::Random;

use crate::library::role::{ROLE, Role, process};
use crate::library::run::Turn;

/// Fills `len` bytes, or else returns `false` because the real source must.
///
/// # Safety
///
/// `buffer` has room for them.
pub(super) unsafe fn fill(buffer: *mut u8, len: usize) -> bool {
    static EARLY_CALLS: AtomicU64 = AtomicU64::new(0);
    let mut random = match (Turn::enter(), ROLE.get(), process()) {
        (Some(mut turn), ..) => Random::new(turn.thread().random.number()),
        (_, Role::Harness(_), Some(process)) => {
            Random::new(process.settings.seed ^ EARLY_CALLS.fetch_add(1, Relaxed))
        }
        _ => return false,
    };
    for start in (0..len).step_by(8) {
        let bytes = random.number().to_le_bytes();
        // SAFETY: the caller's.
        unsafe { (buffer.add(start)).copy_from(bytes.as_ptr(), (len - start).min(8)) };
    }
    true
}

wrap! {
    fn getrandom(buffer: *mut u8, len: usize, flags: c_uint) -> isize = |real| {
        // SAFETY: that is what the original asks.
        if unsafe { fill(buffer, len) } { len as isize } else { real() }
    };

    fn getentropy(buffer: *mut u8, len: usize) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        if unsafe { fill(buffer, len) } { 0 } else { real() }
    };
}
