//! The entries and exits of functions, as LLVM's `tsan` pass calls them where it is asked to.
//!
//! A function is known by the address that its hook returns to. The pass calls the second hook on
//! every way out, unwinding included.

use std::ffi::c_void;

use super::link;
use crate::library::linux::arch;
use crate::library::role::{self, Process};
use crate::library::run::Turn;
use crate::protocol::{Function, FutureSlot, Op, Operand, Record};

/// Records the call that the hook's caller is, if a pattern names that function.
#[inline(always)]
fn mark(is_exit: bool) {
    let record = arch::frame_pointer().wrapping_add_signed(arch::FRAME_RECORD);
    // SAFETY: this library keeps frame pointers, so that is the hook's own frame record.
    let [frame, address] = unsafe { (record as *const [usize; 2]).read() };
    let Some(function) = role::process().and_then(|process| function_at(process, address)) else {
        return;
    };
    if let Some(mut turn) = link::is_active().then(Turn::enter).flatten() {
        let operand = function
            .future
            .filter(|_| is_exit)
            .map_or(Operand::None, |slot| {
                // SAFETY: those are the registers of the function that the slot is of.
                unsafe { read_future(slot, frame, record + 16) }
            });
        turn.announce(None, false);
        let message = if is_exit {
            &function.exit
        } else {
            &function.entry
        };
        turn.log.add(&Record::Message(message));
        turn.record(Op::Mark, operand);
    }
}

/// The address and the state of a future.
///
/// # Safety
///
/// The pointers are those of a function that is about to return, and that has this `slot`.
unsafe fn read_future(slot: FutureSlot, frame_pointer: usize, stack_pointer: usize) -> Operand {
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
        Operand::Future {
            address: future as u64,
            state: state.unwrap_or(FutureSlot::DROPPED),
        }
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
