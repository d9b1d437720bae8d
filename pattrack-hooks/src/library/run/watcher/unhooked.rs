//! The flags by which code without hooks tells the watcher that it has run.

use std::cell::Cell;

use crate::library::linux::arch;

/// What code without hooks has done since the watcher last looked. Patches of machine code set it.
#[repr(C)]
pub(crate) struct Unhooked {
    /// The stack pointer at the outermost call of C code that may not have returned, or 0.
    pub(crate) call: Cell<usize>,
    /// The return address that lay there. Another call puts its own in that place.
    pub(crate) return_address: Cell<usize>,
    pub(crate) has_fenced: Cell<bool>,
    /// It may have made any atomic operation.
    pub(crate) has_synchronised: Cell<bool>,
}

thread_local! {
    static UNHOOKED: Unhooked = const {
        Unhooked {
            call: Cell::new(0),
            return_address: Cell::new(0),
            has_fenced: Cell::new(false),
            has_synchronised: Cell::new(false),
        }
    };
}

/// Finds a thread's [`Unhooked`] by its distance from the thread pointer. The library is loaded with
/// the program, so that is the same for all, and going by it is much quicker than asking the loader.
#[derive(Clone, Copy)]
pub(super) struct Locator(usize);

impl Locator {
    pub(super) fn new() -> Self {
        Self(Unhooked::offset())
    }

    /// The calling thread's, which it must not keep.
    #[inline(always)]
    pub(super) fn own(self) -> &'static Unhooked {
        // SAFETY: every thread has one there.
        unsafe { &*(arch::thread_pointer().wrapping_add(self.0) as *const Unhooked) }
    }
}

impl Unhooked {
    /// How far a thread's own lies from its thread pointer.
    pub(crate) fn offset() -> usize {
        UNHOOKED.with(|it| (it as *const Self as usize).wrapping_sub(arch::thread_pointer()))
    }

    #[inline(always)]
    pub(super) fn has_news(&self) -> bool {
        self.has_fenced.get() | self.has_synchronised.get()
    }
}
