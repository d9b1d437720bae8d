//! Logs where memory that held an atomic is freed, so that the next one there is another object.
//!
//! An allocator that does not use `free` goes unnoticed. Its objects are then taken for one, which
//! only adds edges.

use std::ffi::c_void;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::library::linux::c;
use crate::library::role::{ROLE, Role};
use crate::library::run::Turn;
use crate::protocol::Record;

/// A cache line, which is about the size of a small block.
const LINE: usize = 64;
/// The table then takes 8 kB of the cache. A line that shares an entry only costs a record.
const LINES: usize = 8192;

/// Whether an atomic has been seen in each line of memory. Many lines share an entry.
static HAS_OBJECT: [AtomicBool; LINES] = [const { AtomicBool::new(false) }; LINES];

#[inline]
pub(super) fn note_object(address: usize) {
    HAS_OBJECT[address / LINE % LINES].store(true, Relaxed);
}

/// The size of `block`, if a scheduled thread is about to free it and it may hold an object.
///
/// # Safety
///
/// It is null, or came from `malloc`.
#[inline]
unsafe fn size_to_log(block: *mut c_void) -> Option<usize> {
    if block.is_null() || !matches!(ROLE.get(), Role::Scheduled(_)) {
        return None;
    }
    // SAFETY: the caller's.
    let (start, size) = (block as usize, unsafe { c::malloc_usable_size(block) });
    let mut lines = (start / LINE..start.saturating_add(size).div_ceil(LINE)).take(LINES);
    (lines.any(|line| HAS_OBJECT[line % LINES].load(Relaxed))).then_some(size)
}

fn log_free(block: *mut c_void, size: usize) {
    if let Some(mut turn) = Turn::enter() {
        let (address, length) = (block as u64, size as u64);
        turn.log.add(&Record::Freed { address, length });
    }
}

wrap! {
    fn free(block: *mut c_void) -> () = |real| {
        // SAFETY: that is what `free` asks.
        if let Some(size) = unsafe { size_to_log(block) } {
            log_free(block, size);
        }
        real();
    };

    fn realloc(block: *mut c_void, new_size: usize) -> *mut c_void = |real| {
        // SAFETY: that is what `realloc` asks.
        let (size, moved) = (unsafe { size_to_log(block) }, real());
        if let Some(size) = size.filter(|_| !moved.is_null() && moved != block) {
            log_free(block, size);
        }
        moved
    };
}
