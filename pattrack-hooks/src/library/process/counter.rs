//! Makes x86-64's time-stamp counter follow the virtual clock, at a tick for each nanosecond.
//!
//! quanta and its like read the counter with an instruction, and would find that a sleep had taken no
//! time. Without optimisation that instruction is in a function of `core::arch`, which is overwritten
//! here with a jump.

use crate::library::linux::c;
use crate::library::role::{Process, origin, paced_time};
use crate::library::run::Turn;
use crate::protocol::{KnownFunction, Purpose};

const PAGE: usize = 4096;

/// Redirects the functions that the supervisor has listed. The process must have one thread.
pub(super) fn redirect(process: &Process) {
    for read in (process.known_functions.iter()).filter(|_| cfg!(target_arch = "x86_64")) {
        let hook = match read.purpose {
            Purpose::CounterAndProcessor => read_with_processor as *const (),
            Purpose::Counter => read_counter as *const (),
            _ => continue,
        };
        // `mov rax, hook`, and `jmp rax`.
        let mut jump: [u8; KnownFunction::JUMP_SIZE] = *b"\x48\xb8........\xff\xe0";
        jump[2..10].copy_from_slice(&(hook as u64).to_le_bytes());
        let start = process.bias + read.code.start as usize;
        let (pages, length) = (start / PAGE * PAGE, start % PAGE + jump.len());
        let code = c::PROT_READ | c::PROT_EXEC;
        // SAFETY: the function is at least as long as the jump, and no thread is running it.
        unsafe {
            if c::mprotect(pages as *mut _, length, code | c::PROT_WRITE) == 0 {
                (start as *mut [u8; KnownFunction::JUMP_SIZE]).write(jump);
                c::mprotect(pages as *mut _, length, code);
            }
        }
    }
}

extern "C" fn read_counter() -> u64 {
    let now = Turn::enter().map_or_else(paced_time, |mut turn| turn.read_counter());
    (origin(c::CLOCK_MONOTONIC).unwrap_or_default() + now).as_nanos() as u64
}

unsafe extern "C" fn read_with_processor(processor: *mut u32) -> u64 {
    // SAFETY: `__rdtscp` asks as much.
    unsafe { processor.write(0) };
    read_counter()
}
