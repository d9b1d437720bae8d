//! The entries and exits of functions, as LLVM's `tsan` pass calls them where it is asked to.
//!
//! A function is known by the address that its hook returns to. The pass calls the second hook on
//! every way out, unwinding included.

use std::ffi::c_void;

use super::link;
use crate::library::run::Turn;
use crate::library::state::{self, Process};
use crate::library::sys::arch;
use crate::protocol::{Event, Function, FutureSlot, Op, Record};

/// Records the call that the hook's caller is, if a pattern names that function.
#[inline(always)]
fn mark(is_exit: bool) {
    let record = arch::frame_pointer().wrapping_add_signed(arch::FRAME_RECORD);
    // SAFETY: this library keeps frame pointers, so that is the hook's own frame record.
    let [frame, address] = unsafe { (record as *const [usize; 2]).read() };
    let Some(function) = state::process().and_then(|process| function_at(process, address)) else {
        return;
    };
    if let Some(mut turn) = link::is_active().then(Turn::enter).flatten() {
        let mut event = Event::new(Op::Mark);
        if let Some(slot) = function.future.filter(|_| is_exit) {
            // SAFETY: those are the registers of the function that the slot is of.
            (event.new, event.old) = unsafe { read_future(slot, frame, record + 16) };
        }
        turn.announce(None, false);
        let message = if is_exit {
            &function.exit
        } else {
            &function.entry
        };
        turn.log.add(&Record::Message(message));
        turn.record(event);
    }
}

/// The address and the state of a future.
///
/// # Safety
///
/// The pointers are those of a function that is about to return, and that has this `slot`.
unsafe fn read_future(slot: FutureSlot, frame_pointer: usize, stack_pointer: usize) -> (u64, u64) {
    let base = if slot.is_from_stack_pointer {
        stack_pointer
    } else {
        frame_pointer
    };
    // SAFETY: the debug information says so, and a future that is being polled is alive.
    unsafe {
        let future = (base.wrapping_add_signed(slot.offset as isize) as *const *const u8).read();
        let state = slot
            .state
            .map(|state| future.add(state as usize).read().into());
        (future as u64, state.unwrap_or(FutureSlot::DROPPED))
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
    mark(false);
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__tsan_func_exit"))]
extern "C" fn exit() {
    mark(true);
}

/// The pass leaves out a function that calls nothing, so every function is made to call this.
#[cfg_attr(pattrack_export, unsafe(export_name = "__sanitizer_cov_trace_pc"))]
extern "C" fn nothing() {}
