//! Waiting for an object whose first word changes as it is released, as a lock's and a semaphore's do.

use std::ffi::c_void;
use std::sync::atomic::Ordering::Release;

use pattrack_scheduler::Wait;

use crate::library::role::{HAS_UNSCHEDULED_WAKE, process};
use crate::library::run::{Deadline, Turn};
use crate::protocol::{Target, Waiting};

/// One of pthread's objects.
pub(super) type Object = *mut c_void;

pub(super) fn target(object: Object) -> Target {
    Target::Memory(object as u64)
}

/// Enters the run, unless a thread could then be stopped inside `malloc`.
pub(super) fn enter() -> Option<Turn> {
    Turn::enter_new_place().filter(|turn| !turn.process.has_own_malloc)
}

/// Has `block` wait until the object is released, by whatever thread.
pub(super) fn wait<T>(
    turn: &mut Turn,
    object: Object,
    deadline: Deadline,
    block: impl FnOnce(&mut Turn, Waiting, Wait) -> T,
) -> T {
    let (address, thread) = (object as usize, turn.index());
    let value = turn.peeker.read(address);
    turn.model.futexes.add(address, thread, value, u32::MAX);
    let wait = Wait {
        object: Some(target(object).key()),
        deadline,
        may_wake_spuriously: false,
    };
    let result = block(turn, Waiting::Futex(address as u64), wait);
    turn.model.futexes.remove(address, thread);
    result
}

/// Wakes all that wait for it, to try again. Says how many.
pub(super) fn wake(turn: &mut Turn, object: Object) -> u32 {
    let (thread, model) = (turn.index(), &mut turn.model);
    (model.futexes).wake(
        &mut model.scheduler,
        thread,
        (object as usize, u32::MAX),
        usize::MAX,
    ) as u32
}

/// Notes that a thread without the turn has just released an object.
pub(super) fn note_unscheduled_wake() {
    if process().is_some() {
        HAS_UNSCHEDULED_WAKE.store(true, Release);
    }
}
