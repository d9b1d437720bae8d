//! The entries and exits of functions, as LLVM's `tsan` pass calls them where it is asked to.
//!
//! A function is known by the address that its hook returns to. The pass calls the second hook on
//! every way out, unwinding included.

use std::ffi::c_void;

use super::link;
use crate::library::run::Turn;
use crate::library::state::{self, Process};
use crate::library::sys::arch;
use crate::protocol::Function;

/// Records the call that the hook's caller is, if a pattern names that function.
#[inline(always)]
fn mark(message: fn(&Function) -> &[u8]) {
    let record = arch::frame_pointer().wrapping_add_signed(arch::FRAME_RECORD);
    // SAFETY: this library keeps frame pointers, so that is the hook's own frame record.
    let [_, address] = unsafe { (record as *const [usize; 2]).read() };
    let Some(function) = state::process().and_then(|process| function_at(process, address)) else {
        return;
    };
    if let Some(mut turn) = link::is_active().then(Turn::enter).flatten() {
        turn.announce(None, false);
        link::log(&mut turn, 0, message(function));
    }
}

#[inline]
fn function_at(process: &Process, return_address: usize) -> Option<&Function> {
    let call = return_address.wrapping_sub(process.bias + 1) as u64;
    let next = (process.functions).partition_point(|function| function.code.end <= call);
    (process.functions.get(next)).filter(|function| function.code.contains(&call))
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_func_entry"))]
extern "C" fn enter(_caller: *const c_void) {
    mark(|function| &function.entry);
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_func_exit"))]
extern "C" fn exit() {
    mark(|function| &function.exit);
}

/// The pass leaves out a function that calls nothing, so every function is made to call this.
#[cfg_attr(pattrack_export, unsafe(export_name = "__sanitizer_cov_trace_pc"))]
extern "C" fn nothing() {}
