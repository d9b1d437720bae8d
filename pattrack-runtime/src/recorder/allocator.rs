//! Keeps the wrappers that a global allocator uses out of every run.
//!
//! Recording and blocking both allocate, so an operation inside the allocator can do neither. Nothing
//! says which objects those are, but an allocation shows it: pattrack makes a *probe* before it
//! first records an object, and whatever the probe reaches is the allocator's from then on.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const UNKNOWN: u8 = 0;
const PROGRAM: u8 = 1;
const ALLOCATOR: u8 = 2;

/// Larger than any buffer of the log, for an allocator that looks only at large blocks.
const LARGE_BLOCK: usize = 1 << 20;

thread_local!(static IS_PROBING: Cell<bool> = const { Cell::new(false) });

/// Whether an object is the program's or the allocator's.
pub(crate) struct User(AtomicU8);

impl User {
    pub(crate) const fn unknown() -> Self {
        Self(AtomicU8::new(UNKNOWN))
    }

    /// Whether the object is the allocator's. If that is not known yet, it probes only if the caller
    /// `may_allocate`, so that an operation outside a test allocates no more than the original.
    #[inline(always)]
    pub(crate) fn is_allocator(&self, may_allocate: bool) -> bool {
        if is_probing() {
            self.0.store(ALLOCATOR, Relaxed);
            return true;
        }
        match self.0.load(Relaxed) {
            UNKNOWN if may_allocate => self.find_out(),
            user => user == ALLOCATOR,
        }
    }

    #[cold]
    fn find_out(&self) -> bool {
        probe(1);
        self.0.fetch_max(PROGRAM, Relaxed) == ALLOCATOR
    }
}

#[inline(always)]
pub(crate) fn is_probing() -> bool {
    IS_PROBING.get()
}

/// Finds the allocator's objects before the first test starts, with those that it uses only for large
/// blocks.
pub(super) fn probe_large_blocks() {
    static PROBED: std::sync::Once = std::sync::Once::new();
    PROBED.call_once(|| probe(LARGE_BLOCK));
}

/// Calls each of the allocator's four methods.
fn probe(size: usize) {
    IS_PROBING.set(true);
    let mut block = black_box(Vec::<u8>::with_capacity(size));
    block.reserve_exact(2 * size);
    drop(black_box((block, vec![0u8; size])));
    IS_PROBING.set(false);
}
