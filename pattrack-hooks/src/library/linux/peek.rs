//! Reading memory of the test's that may have been unmapped.

use super::arch;

/// Proof that a fault in [`arch::peek`] is caught.
#[derive(Clone, Copy)]
pub(crate) struct Peeker(());

impl Peeker {
    /// # Safety
    ///
    /// From now on the process has a handler for `SIGSEGV` and `SIGBUS` that, for a fault at
    /// [`arch::peek`], goes on at [`arch::peek_failed`].
    pub(crate) unsafe fn new() -> Self {
        Self(())
    }

    /// The word at `address`, or 0 if there is none.
    #[inline]
    pub(crate) fn read(self, address: usize) -> u32 {
        // SAFETY: a fault is caught, and assembly may read any memory.
        unsafe { arch::peek(address) }
    }
}
