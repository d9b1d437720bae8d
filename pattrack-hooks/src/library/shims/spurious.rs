//! Makes a `compare_exchange_weak` fail although it has found the value that it expected.
//!
//! The compiled code takes that value for success, whatever the hook has done. But without
//! optimisation it is in a function of its own, which returns its `Result` in two registers. So that
//! function returns through a few instructions here, which turn `Ok` into `Err`.

use std::cell::Cell;

use crate::library::linux::arch;

thread_local! {
    /// Where the function was to return to.
    static RETURN_ADDRESS: Cell<usize> = const { Cell::new(0) };
}

extern "C" fn return_address() -> usize {
    RETURN_ADDRESS.get()
}

#[cfg(target_arch = "x86_64")]
std::arch::global_asm!(
    ".pushsection .text.pattrack_return_err, \"ax\"",
    ".globl pattrack_return_err",
    ".hidden pattrack_return_err",
    "pattrack_return_err:",
    // Twice, so that the stack stays aligned.
    "push rdx",
    "push rdx",
    "call {return_address}",
    "pop rdx",
    "pop rdx",
    "mov r11, rax",
    "mov eax, 1",
    "jmp r11",
    ".popsection",
    return_address = sym return_address,
);

/// Has the function that called the hook return `Err`. The hook must be this one's caller.
///
/// # Safety
///
/// That function is [`Landmark::WeakExchange`](crate::protocol::Landmark::WeakExchange), on at
/// most 64 bits, and is not optimised.
#[inline(always)]
pub(super) unsafe fn fail_caller() {
    #[cfg(target_arch = "x86_64")]
    {
        unsafe extern "C" {
            fn pattrack_return_err();
        }
        // SAFETY: both functions keep frame pointers, so that is the caller's frame record.
        unsafe {
            let slot = (arch::frame_pointer() as *const *mut usize).read().add(1);
            RETURN_ADDRESS.set(slot.replace(pattrack_return_err as *const () as usize));
        }
    }
}
