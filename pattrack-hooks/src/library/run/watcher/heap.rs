//! What the watcher makes of allocations and frees.
//!
//! Blocks are held back only from libc's `free`. A `#[global_allocator]` gets each of its own back at
//! once, since it may count them or have few. Such a block is freed until Rust is given it again.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::state::Watcher;
use crate::memory::Conflict;
use crate::protocol::AccessKind;

/// What is to become of a block that the test frees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Disposal {
    /// The allocator gets it.
    Free,
    /// It does not: the block is held back, or was freed before.
    Keep,
}

impl Watcher {
    /// Whether the thread is inside a `#[global_allocator]`.
    #[inline]
    pub(super) fn is_in_allocator(&self) -> bool {
        self.local.is_in_allocator.load(Relaxed)
    }

    /// Says whether it is, and returns whether it was.
    pub(crate) fn set_in_allocator(&mut self, is_in_allocator: bool) -> bool {
        self.local.is_in_allocator.swap(is_in_allocator, Relaxed)
    }

    /// An allocator may use freed memory, and what it writes there is its own.
    #[cold]
    pub(super) fn access_by_allocator(&mut self, range: Range<usize>, kind: AccessKind) {
        if kind == AccessKind::Write {
            self.memory.forget_accesses(range);
        }
    }

    /// Whether `conflict`, an access to `range`, may be to a block that the test has had from its
    /// `#[global_allocator]` by calling that directly. It would write to one first.
    #[cold]
    pub(super) fn excuses(&mut self, conflict: &Conflict, range: Range<usize>) -> bool {
        let Conflict {
            address,
            first,
            second,
        } = *conflict;
        if first.kind != AccessKind::Free || self.quarantine.has(address) {
            return false;
        }
        self.is_allocator_shared |= second.kind == AccessKind::Write && self.memory.follows(first);
        if self.is_allocator_shared {
            self.memory.forget_accesses(range);
        }
        self.is_allocator_shared
    }

    /// Forgets all about `range`, which has a new owner or none.
    pub(crate) fn forget(&mut self, range: Range<usize>) {
        self.memory.forget(range.clone());
        if let Some(culprits) = &mut self.culprits {
            culprits.forget(range);
        }
    }

    /// The test has been given `block`, of which it asked for `size` bytes.
    #[inline]
    pub(crate) fn allocate(&mut self, block: Range<usize>, size: usize) {
        self.forget(block.clone());
        let tag = self.tag();
        if let Some(culprits) = &mut self.culprits {
            culprits.add_block(block.start..block.start + size, tag);
        }
    }

    /// The test frees `block`, which counts as freed from now on.
    pub(crate) fn free(&mut self, block: Range<usize>) -> Disposal {
        // The allocator passes on a block that has been checked already, or frees one of its own.
        if self.is_in_allocator() {
            self.memory.forget_accesses(block.clone());
        }
        let tag = self.tag();
        match self.memory.access(block.clone(), AccessKind::Free, tag) {
            Some(conflict) if !self.excuses(&conflict, block) => {
                self.report(conflict);
                match conflict.first.kind {
                    AccessKind::Free => Disposal::Keep,
                    _ => Disposal::Free,
                }
            }
            _ => Disposal::Free,
        }
    }

    /// The allocator is about to grow or shrink `block`, and may or may not move it.
    pub(crate) fn resize(&mut self, block: Range<usize>) {
        self.free(block.clone());
        self.forget(block);
    }

    /// The same as [`free`](Self::free), for a block of libc's, which may be held back. `release` frees those whose time
    /// is up.
    pub(crate) fn free_later(&mut self, block: Range<usize>, release: fn(usize)) -> Disposal {
        if self.free(block.clone()) == Disposal::Keep {
            return Disposal::Keep;
        } else if self.reuses_blocks {
            self.forget(block);
            return Disposal::Free;
        }
        self.quarantine.hold(block);
        while let Some(block) = self.quarantine.release() {
            self.forget(block.clone());
            release(block.start);
        }
        Disposal::Keep
    }
}
