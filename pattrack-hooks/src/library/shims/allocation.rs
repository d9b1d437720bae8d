//! Allocations and frees, by libc and by a `#[global_allocator]`, and new mappings.

use std::ffi::{c_int, c_void};
use std::ops::Range;

use super::objects;
use crate::library::linux::c;
use crate::library::role::{self, ROLE, Role};
use crate::library::run::{Disposal, watch};

/// `realloc` always moves a block up to this size, so that a pointer into the old one is caught.
/// Beyond it libc remaps pages, and copying could make a loop of small growths quadratic.
const MOST_MOVED: usize = 128 << 10;

unsafe extern "C" {
    #[link_name = "malloc"]
    safe fn libc_malloc(size: usize) -> *mut c_void;
    #[link_name = "free"]
    fn libc_free(block: *mut c_void);
}

/// All the bytes of `block`, if a scheduled thread asks.
///
/// # Safety
///
/// It is null, or came from `malloc`.
#[inline]
unsafe fn extent(block: *mut c_void) -> Option<Range<usize>> {
    let is_ours = !block.is_null() && matches!(ROLE.get(), Role::Scheduled(_));
    // SAFETY: the caller's.
    is_ours.then(|| block as usize..block as usize + unsafe { c::malloc_usable_size(block) })
}

/// Notes `block`, which libc has just given for a request of `size` bytes, unless it is null.
#[inline]
fn allocated(block: *mut c_void, size: usize) -> *mut c_void {
    if !block.is_null() {
        // SAFETY: it came from `malloc`.
        let end = || block as usize + unsafe { c::malloc_usable_size(block) };
        watch(|watcher| watcher.allocate(block as usize..end(), size));
    }
    block
}

/// Notes that libc's `block` is freed. Gives `None` if memory is not being watched.
#[inline]
fn freed(block: Range<usize>) -> Option<Disposal> {
    // SAFETY: each block that is held came from here, and is released once.
    watch(|watcher| watcher.free_later(block, |start| unsafe { libc_free(start as *mut c_void) }))
}

fn mapped(start: *mut c_void, size: usize) -> *mut c_void {
    if start as isize != -1 {
        watch(|watcher| watcher.forget(start as usize..start as usize + size));
    }
    start
}

wrap! {
    fn malloc(size: usize) -> *mut c_void = |real| allocated(real(), size);

    fn calloc(count: usize, size: usize) -> *mut c_void = |real| {
        allocated(real(), count.saturating_mul(size))
    };

    fn aligned_alloc(alignment: usize, size: usize) -> *mut c_void = |real| allocated(real(), size);

    fn memalign(alignment: usize, size: usize) -> *mut c_void = |real| allocated(real(), size);

    fn posix_memalign(block: *mut *mut c_void, alignment: usize, size: usize) -> c_int = |real| {
        let error = real();
        if error == 0 {
            // SAFETY: the call has just written it.
            allocated(unsafe { *block }, size);
        }
        error
    };

    fn free(block: *mut c_void) -> () = |real| {
        // SAFETY: that is what `free` asks.
        let Some(bytes) = (unsafe { extent(block) }) else {
            return real();
        };
        objects::note_free(bytes.clone());
        if freed(bytes) != Some(Disposal::Keep) {
            real();
        }
    };

    fn realloc(block: *mut c_void, size: usize) -> *mut c_void = |real| {
        // SAFETY: that is what `realloc` asks.
        let Some(old) = (unsafe { extent(block) }) else {
            return allocated(real(), size);
        };
        let is_watched = watch(|_| ()).is_some();
        if is_watched && (1..=MOST_MOVED).contains(&size) {
            let new = allocated(libc_malloc(size), size);
            if !new.is_null() {
                // SAFETY: both blocks have that many bytes, and the old one is the caller's to free.
                unsafe {
                    new.copy_from_nonoverlapping(block, size.min(old.len()));
                    free(block);
                }
            }
            return new;
        }
        watch(|watcher| watcher.resize(old.clone()));
        let new = real();
        if !new.is_null() && new != block {
            objects::note_free(old);
        }
        allocated(new, size)
    };

    fn mmap(start: usize, size: usize, access: c_int, flags: c_int, fd: c_int, offset: i64)
        -> *mut c_void = |real| mapped(real(), size);

    fn mmap64(start: usize, size: usize, access: c_int, flags: c_int, fd: c_int, offset: i64)
        -> *mut c_void = |real| mapped(real(), size);

    fn mremap(start: usize, old_size: usize, size: usize, flags: c_int, target: usize)
        -> *mut c_void = |real| mapped(real(), size);
}

/// Whether Rust's allocations may bypass libc.
#[inline]
fn has_own_allocator() -> bool {
    role::process().is_some_and(|process| process.landmarks.has_own_allocator)
}

/// Makes a `call` of the `#[global_allocator]`.
fn in_allocator<T>(call: impl FnOnce() -> T) -> T {
    let was_inside = watch(|watcher| watcher.set_in_allocator(true));
    let result = call();
    watch(|watcher| watcher.set_in_allocator(was_inside == Some(true)));
    result
}

fn allocated_by_rust(block: usize, size: usize) -> usize {
    if block != 0 {
        watch(|watcher| watcher.allocate(block..block + size, size));
    }
    block
}

// The names of Rust's allocator functions depend on the compiler. So the supervisor compiles a few
// lines with it that pass each call on to one of these, with the original.

#[cfg_attr(pattrack_export, unsafe(export_name = "__pattrack_alloc"))]
extern "C" fn rust_alloc(
    size: usize,
    alignment: usize,
    real: extern "C" fn(usize, usize) -> usize,
) -> usize {
    match has_own_allocator() {
        true => allocated_by_rust(in_allocator(|| real(size, alignment)), size),
        false => real(size, alignment),
    }
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__pattrack_dealloc"))]
extern "C" fn rust_dealloc(
    block: usize,
    size: usize,
    alignment: usize,
    real: extern "C" fn(usize, usize, usize),
) {
    if !has_own_allocator() {
        return real(block, size, alignment);
    }
    // It comes first, since the allocator may let another thread have the block before it returns.
    if watch(|watcher| watcher.free(block..block + size)) != Some(Disposal::Keep) {
        in_allocator(|| real(block, size, alignment));
    }
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__pattrack_realloc"))]
extern "C" fn rust_realloc(
    block: usize,
    old_size: usize,
    alignment: usize,
    size: usize,
    real: extern "C" fn(usize, usize, usize, usize) -> usize,
) -> usize {
    if !has_own_allocator() {
        return real(block, old_size, alignment, size);
    }
    watch(|watcher| watcher.resize(block..block + old_size));
    allocated_by_rust(
        in_allocator(|| real(block, old_size, alignment, size)),
        size,
    )
}
