//! The ways to reach the system without naming a function to the linker: `syscall` and `dlsym`.

use std::ffi::{CStr, c_char, c_int, c_long, c_void};
use std::sync::atomic::Ordering::Relaxed;

use super::{child, cpus, futex, poll, random, thread};
use crate::library::linux::{arch, c};
use crate::library::process::libraries;
use crate::library::role::HAS_HIDDEN_CODE;
use crate::library::role::process;
use crate::library::run::watch;

/// Makes a call that starts a process, as the C library's `fork` would.
fn clone(flags: usize, real: impl FnOnce() -> c_long) -> c_long {
    match flags as c_int & c::CLONE_VM {
        0 => child::start(real, |&pid| pid as c::Pid),
        _ => real(),
    }
}

wrap! {
    /// The original is variadic. On these processors, that passes integers in the same way.
    fn syscall(
        number: c_long,
        first: usize,
        second: usize,
        third: usize,
        fourth: usize,
        fifth: usize,
        sixth: usize,
    ) -> c_long = |real| {
        // SAFETY: each argument is used as the system call would use it.
        unsafe {
            match number {
                arch::SYS_futex => futex::futex([first, second, third, fourth, fifth, sixth]),
                arch::SYS_getrandom if random::fill(first as _, second) => second as c_long,
                arch::SYS_sched_getaffinity if cpus::fill_set(third as _, second) => second as _,
                // Its first command only asks what the others are.
                arch::SYS_membarrier if first as u32 != 0 => {
                    watch(|watcher| watcher.fence_all_threads());
                    real()
                }
                arch::SYS_sched_yield => thread::sched_yield().into(),
                arch::SYS_epoll_pwait2 => {
                    let timeout = (fourth as *const c::Timespec).as_ref();
                    poll::epoll_pwait2(first as _, second as _, third as _, timeout, (fifth as *const u64).as_ref()).into()
                }
                // The kernel completes such requests in its own time.
                arch::SYS_io_setup | arch::SYS_io_uring_setup => child::expect_answer(true, real),
                arch::SYS_clone => clone(first, real),
                arch::SYS_clone3 if first != 0 => clone(*(first as *const usize), real),
                _ => real(),
            }
        }
    };

    /// The original is called last, as a jump. It goes by its return address for `RTLD_NEXT`.
    fn dlsym(library: *mut c_void, name: *const c_char) -> *const c_void = |real| {
        // A library that has been opened is called through what this gives. `dlopen` itself has no
        // hook, because it goes by its return address too.
        if process().is_some() {
            libraries::redirect();
            // Nor do the calls through it show. `RTLD_DEFAULT` and `RTLD_NEXT` are no library.
            HAS_HIDDEN_CODE.fetch_or(!matches!(library as isize, 0 | -1), Relaxed);
        }
        // SAFETY: that is what the original asks.
        match (library.is_null(), unsafe { CStr::from_ptr(name) }.to_bytes()) {
            (true, b"getrandom") => random::getrandom as *const c_void,
            (true, b"getentropy") => random::getentropy as *const c_void,
            (true, b"epoll_pwait2") => poll::epoll_pwait2 as *const c_void,
            _ => real(),
        }
    };
}
