//! The library's own allocator, so that the test's heap does not depend on the plan.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr;
use std::sync::{Mutex, PoisonError};

use super::linux::c;

/// Address space is reserved once, or later mappings of the test's would move with the plan.
const RESERVED: usize = 4 << 30;

#[cfg_attr(pattrack_export, global_allocator)]
static HEAP: Heap = Heap::new();

/// Hands out blocks whose sizes are powers of two, and keeps freed ones for reuse.
struct Heap(Mutex<Blocks>);

struct Blocks {
    /// The part of the reservation that has never been used.
    next: usize,
    end: usize,
    /// For each size, a list of free blocks through their first words.
    free: [usize; usize::BITS as usize],
}

impl Heap {
    const fn new() -> Self {
        Self(Mutex::new(Blocks {
            next: 0,
            end: 0,
            free: [0; usize::BITS as usize],
        }))
    }
}

fn block_size(layout: Layout) -> usize {
    (layout.size().max(layout.align()).max(16)).next_power_of_two()
}

impl Blocks {
    /// Takes as much address space as the system allows, up to [`RESERVED`].
    fn reserve(&mut self) {
        let flags = c::MAP_PRIVATE | c::MAP_ANONYMOUS | c::MAP_NORESERVE;
        for size in (0..10).map(|halvings| RESERVED >> halvings) {
            let access = c::PROT_READ | c::PROT_WRITE;
            // SAFETY: it is a new mapping, wherever there is room.
            let start = unsafe { c::mmap(ptr::null_mut(), size, access, flags, -1, 0) };
            if start as isize != -1 {
                (self.next, self.end) = (start as usize, start as usize + size);
                return;
            }
        }
    }
}

// SAFETY: a block is as large and as aligned as its layout asks, and has one owner at a time.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let mut blocks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let size = block_size(layout);
        let free = &mut blocks.free[size.ilog2() as usize];
        if *free != 0 && *free % layout.align() == 0 {
            let block = *free as *mut usize;
            // SAFETY: a free block's first word is the rest of its list.
            *free = unsafe { block.read() };
            return block.cast();
        }
        if blocks.end == 0 {
            blocks.reserve();
        }
        let start = blocks.next.next_multiple_of(layout.align().max(16));
        if size > blocks.end.saturating_sub(start) {
            return ptr::null_mut();
        }
        blocks.next = start + size;
        start as *mut u8
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let mut blocks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let free = &mut blocks.free[block_size(layout).ilog2() as usize];
        // SAFETY: the block is ours again, and has room for a word.
        unsafe { block.cast::<usize>().write(*free) };
        *free = block as usize;
    }
}

#[cfg(test)]
mod tests {
    use pattrack_scheduler::Random;

    use super::*;

    #[test]
    fn blocks_are_aligned_and_never_overlap() {
        let (heap, mut random) = (Heap::new(), Random::new(1));
        let mut live: Vec<(usize, Layout)> = Vec::new();
        for _ in 0..2000 {
            if !live.is_empty() && random.one_in(2) {
                let (block, layout) = live.swap_remove(random.below(live.len()));
                // SAFETY: it came from this heap, with this layout.
                unsafe { heap.dealloc(block as *mut u8, layout) };
                continue;
            }
            let (size, align) = (1 + random.below(600), 1 << random.below(9));
            let layout = Layout::from_size_align(size, align).unwrap();
            // SAFETY: the size is not 0.
            let block = unsafe { heap.alloc(layout) } as usize;
            assert!(block != 0 && block % align == 0);
            let is_apart =
                |&(at, it): &(usize, Layout)| at + it.size() <= block || block + size <= at;
            assert!(live.iter().all(is_apart));
            live.push((block, layout));
        }
    }

    #[test]
    fn a_freed_block_is_used_again() {
        let (heap, layout) = (Heap::new(), Layout::new::<[u64; 5]>());
        // SAFETY: the block is freed once, with its layout.
        unsafe {
            let block = heap.alloc(layout);
            heap.dealloc(block, layout);
            assert_eq!(heap.alloc(layout), block);
        }
    }
}
