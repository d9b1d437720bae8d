//! Counts the basic blocks that each thread runs. This is the hottest code of the library's.

#[cfg(target_arch = "x86_64")]
mod count {
    use std::arch::{asm, global_asm};

    // A `thread_local!` in a shared library costs a call of `__tls_get_addr`, which would double
    // the cost. This library is loaded with the program, so its variables lie at a fixed offset.
    global_asm!(
        ".pushsection .tbss, \"awT\", @nobits",
        ".balign 8",
        ".globl pattrack_blocks",
        ".hidden pattrack_blocks",
        "pattrack_blocks: .zero 8",
        ".popsection",
    );

    /// Changes the calling thread's count, and gives the new one.
    #[inline(always)]
    pub(crate) fn update_blocks(update: impl FnOnce(u64) -> u64) -> u64 {
        let (offset, count): (usize, u64);
        // SAFETY: it is the thread's own word.
        unsafe {
            asm!(
                "mov {offset}, [rip + pattrack_blocks@gottpoff]",
                "mov {count}, fs:[{offset}]",
                offset = out(reg) offset,
                count = out(reg) count,
                options(nostack, preserves_flags),
            );
            let count = update(count);
            asm!("mov fs:[{}], {}", in(reg) offset, in(reg) count, options(nostack, preserves_flags));
            count
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod count {
    use std::cell::Cell;

    thread_local! {
        static BLOCKS: Cell<u64> = const { Cell::new(0) };
    }

    /// Changes the calling thread's count, and gives the new one.
    #[inline(always)]
    pub(crate) fn update_blocks(update: impl FnOnce(u64) -> u64) -> u64 {
        BLOCKS.set(update(BLOCKS.get()));
        BLOCKS.get()
    }
}

pub(crate) use count::update_blocks;
