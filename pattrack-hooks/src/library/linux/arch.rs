//! Everything that differs between processors.

use std::arch::{asm, global_asm};
use std::ffi::c_long;

macro_rules! system_calls {
    ($($name:ident = $x86:literal | $generic:literal,)*) => {
        $(
            #[allow(non_upper_case_globals)]
            pub(crate) const $name: c_long = if cfg!(target_arch = "x86_64") { $x86 } else { $generic };
        )*

        #[test]
        fn system_calls_have_libcs_numbers() {
            $(assert_eq!($name, libc::$name, stringify!($name));)*
        }
    };
}

system_calls! {
    SYS_clone = 56 | 220,
    SYS_clone3 = 435 | 435,
    SYS_epoll_pwait2 = 441 | 441,
    SYS_futex = 202 | 98,
    SYS_getrandom = 318 | 278,
    SYS_gettid = 186 | 178,
    SYS_io_setup = 206 | 0,
    SYS_io_uring_setup = 425 | 425,
    SYS_membarrier = 324 | 283,
    SYS_fstat = 5 | 80,
    SYS_newfstatat = 262 | 79,
    SYS_preadv2 = 327 | 286,
    SYS_pwritev2 = 328 | 287,
    SYS_read = 0 | 63,
    SYS_readv = 19 | 65,
    SYS_write = 1 | 64,
    SYS_writev = 20 | 66,
    SYS_wait4 = 61 | 260,
    SYS_waitid = 247 | 95,
    SYS_sched_getaffinity = 204 | 123,
    SYS_sched_yield = 24 | 124,
    SYS_statx = 332 | 291,
    SYS_tgkill = 234 | 131,
}

/// The kinds of relocation that fill a slot with an imported function's address.
pub(crate) const IMPORTS: [u32; 2] = if cfg!(target_arch = "x86_64") {
    [6, 7]
} else if cfg!(target_arch = "aarch64") {
    [1025, 1026]
} else {
    [2, 5]
};

/// Where a frame's record is, from its frame pointer. It holds the caller's frame pointer, and
/// then the return address.
pub(crate) const FRAME_RECORD: isize = if cfg!(target_arch = "riscv64") {
    -16
} else {
    0
};

/// Where a signal's `ucontext_t` has the program counter and the frame pointer, in words.
pub(crate) const CONTEXT: (usize, usize) = if cfg!(target_arch = "x86_64") {
    (21, 15)
} else if cfg!(target_arch = "aarch64") {
    (55, 52)
} else {
    (22, 30)
};

/// The frame pointer of the function that this is inlined into.
#[inline(always)]
pub(crate) fn frame_pointer() -> usize {
    let pointer;
    // SAFETY: it only copies a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, rbp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mov {}, x29", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "riscv64")]
        asm!("mv {}, s0", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

/// What tells the calling thread from every other that is alive. Its thread-locals lie around it.
#[inline(always)]
pub(crate) fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: it only copies a register or, on x86, the word that the ABI keeps for this.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, fs:0", out(reg) pointer, options(pure, nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mrs {}, tpidr_el0", out(reg) pointer, options(pure, nomem, nostack, preserves_flags));
        #[cfg(target_arch = "riscv64")]
        asm!("mv {}, tp", out(reg) pointer, options(pure, nomem, nostack, preserves_flags));
    }
    pointer
}

macro_rules! peek {
    ($load:literal, $fail:literal) => {
        global_asm!(
            ".pushsection .text.pattrack_peek, \"ax\"",
            ".balign 4",
            ".globl pattrack_peek, pattrack_peek_failed",
            ".hidden pattrack_peek, pattrack_peek_failed",
            "pattrack_peek:",
            $load,
            "ret",
            "pattrack_peek_failed:",
            $fail,
            "ret",
            ".popsection",
        );
    };
}

#[cfg(target_arch = "x86_64")]
peek!("mov eax, [rdi]", "xor eax, eax");
#[cfg(target_arch = "aarch64")]
peek!("ldr w0, [x0]", "mov w0, #0");
#[cfg(target_arch = "riscv64")]
peek!("lw a0, 0(a0)", "li a0, 0");

unsafe extern "C" {
    /// Reads memory that may have been unmapped. If its first instruction faults, the signal
    /// handler goes on at [`peek_failed`], so that it gives 0.
    #[link_name = "pattrack_peek"]
    pub(crate) fn peek(address: usize) -> u32;
    #[link_name = "pattrack_peek_failed"]
    pub(crate) fn peek_failed() -> u32;
}

/// A compare-and-swap of 128 bits, which stable Rust lacks. Gives the value that it found.
///
/// # Safety
///
/// `atomic` is valid and aligned, and the processor has such atomics.
pub(crate) unsafe fn compare_exchange_128(atomic: *mut u128, old: u128, new: u128) -> u128 {
    let (low, high): (u64, u64);
    // SAFETY: the caller's. `rbx` is put back as it was.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        asm!(
            "xchg rsi, rbx",
            "lock cmpxchg16b [rdi]",
            "mov rbx, rsi",
            in("rdi") atomic,
            inout("rsi") new as u64 => _,
            in("rcx") (new >> 64) as u64,
            inout("rax") old as u64 => low,
            inout("rdx") (old >> 64) as u64 => high,
            options(nostack),
        );
    }
    // SAFETY: the caller's. A pair is read atomically only if it is then stored, even unchanged.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        asm!(
            "2: ldaxp {low}, {high}, [{atomic}]",
            "cmp {low}, {old_low}",
            "ccmp {high}, {old_high}, #0, eq",
            "csel {a}, {new_low}, {low}, eq",
            "csel {b}, {new_high}, {high}, eq",
            "stlxp {failed:w}, {a}, {b}, [{atomic}]",
            "cbnz {failed:w}, 2b",
            atomic = in(reg) atomic,
            old_low = in(reg) old as u64,
            old_high = in(reg) (old >> 64) as u64,
            new_low = in(reg) new as u64,
            new_high = in(reg) (new >> 64) as u64,
            low = out(reg) low,
            high = out(reg) high,
            a = out(reg) _,
            b = out(reg) _,
            failed = out(reg) _,
            options(nostack),
        );
    }
    // The compiler has no such atomics here, so it never calls for one.
    #[cfg(target_arch = "riscv64")]
    {
        let _ = (atomic, old, new);
        (low, high) = (0, 0);
    }
    u128::from(high) << 64 | u128::from(low)
}
