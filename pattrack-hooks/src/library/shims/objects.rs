//! Logs where memory that held an atomic is freed, so that the next one there is another object.
//!
//! An allocator that does not use `free` goes unnoticed. Its objects are then taken for one, which
//! only adds edges.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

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

/// Notes that a scheduled thread frees `block`, if that may hold an object.
#[inline]
pub(super) fn note_free(block: Range<usize>) {
    let mut lines = (block.start / LINE..block.end.div_ceil(LINE)).take(LINES);
    if lines.any(|line| HAS_OBJECT[line % LINES].load(Relaxed)) {
        if let Some(mut turn) = Turn::enter() {
            let (address, length) = (block.start as u64, block.len() as u64);
            turn.log.add(&Record::Freed { address, length });
        }
    }
}
