//! Saves the stack of a thread that gets a fatal signal.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::OnceLock;

use crate::library::linux::signals::FAULTS;
use crate::library::linux::{Peeker, arch, c};
use crate::library::role::{ROLE, Role, process};
use crate::library::run::stack::Walk;

/// What was done on each fault before. std has a handler that reports a stack overflow.
static PREVIOUS: OnceLock<[c::SignalAction; FAULTS.len()]> = OnceLock::new();

thread_local! {
    /// Whether the thread is in one of those handlers.
    static HANDLING: Cell<bool> = const { Cell::new(false) };
}

type Handler = extern "C" fn(c_int, &c::SignalInfo, *mut usize);

/// Installs the handlers, if that has not been done.
pub(crate) fn catch_signals() -> Peeker {
    PREVIOUS.get_or_init(|| {
        let action = c::SignalAction {
            handler: handle as Handler as usize,
            flags: c::SA_SIGINFO | c::SA_ONSTACK,
            ..c::SignalAction::default()
        };
        FAULTS.map(|signal| {
            let mut previous = c::SignalAction::default();
            // SAFETY: the handler has the form that the flags call for.
            unsafe { c::sigaction(signal, Some(&action), Some(&mut previous)) };
            previous
        })
    });
    // SAFETY: `handle` does that.
    unsafe { Peeker::new() }
}

/// Saves the calling thread's stack, as it is about to abort. libc's own frames would hide it.
pub(crate) fn note_abort() {
    // On a stack overflow this is within std's handler, and the stack has been saved already.
    if HANDLING.get() || save(c::SIGABRT, 0, None, arch::frame_pointer()) {
        restore(c::SIGABRT);
    }
}

/// Whether the calling thread is in the handler of a fault, on a small stack of its own.
pub(crate) fn is_handling() -> bool {
    HANDLING.get()
}

fn previous(signal: c_int) -> c::SignalAction {
    let index = FAULTS.iter().position(|&other| other == signal);
    (PREVIOUS.get().zip(index)).map_or_else(c::SignalAction::default, |(all, index)| all[index])
}

fn restore(signal: c_int) {
    // SAFETY: it is an action that the process had.
    unsafe { c::sigaction(signal, Some(&previous(signal)), None) };
}

/// Returns whether the calling thread belongs to a run. One in a child process does not.
fn save(signal: c_int, address: u64, counter: Option<usize>, frame: usize) -> bool {
    let (Some(process), role) = (process(), ROLE.get()) else {
        return false;
    };
    let (mut walk, mut thread) = (Walk::new(), None);
    match role {
        Role::Gone => return false,
        Role::Scheduled(local) => {
            if let Some(counter) = counter {
                // A frame is a return address, which lies past the instruction that it stands for.
                walk.push(process, counter.wrapping_add(1));
            }
            walk.extend(process, frame, local.stack());
            thread = Some(local.acting().actor.0 as u32);
        }
        _ => {}
    }
    (process.shared).set_fault(signal, thread, address, walk.frames());
    true
}

extern "C" fn handle(signal: c_int, info: &c::SignalInfo, context: *mut usize) {
    // SAFETY: the kernel has saved the registers there, and takes them back from there.
    let (counter, frame) = unsafe {
        let (counter, frame) = arch::CONTEXT;
        (&mut *context.add(counter), *context.add(frame))
    };
    if *counter == arch::peek as *const () as usize && info.code > 0 {
        *counter = arch::peek_failed as *const () as usize;
        return;
    }
    let is_fault = info.code > 0 && matches!(signal, c::SIGSEGV | c::SIGBUS);
    save(
        signal,
        if is_fault { info.subject } else { 0 },
        Some(*counter),
        frame,
    );
    let previous = previous(signal);
    if is_fault && previous.handler > 1 && previous.flags & c::SA_SIGINFO != 0 {
        // SAFETY: its flags say that it has this form.
        let handler = unsafe { std::mem::transmute::<usize, Handler>(previous.handler) };
        HANDLING.set(true);
        handler(signal, info, context);
        return HANDLING.set(false);
    }
    // It is blocked until this handler returns.
    restore(signal);
    c::raise(signal);
}
