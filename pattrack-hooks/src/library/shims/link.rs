//! What annotated code calls: its marks, and the operations of pattrack's wrappers.

use std::cell::Cell;
use std::slice;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::Duration;

use pattrack_scheduler::{Kind, Link, ObjectKey, Wait, Wakeup};

use crate::library::role::{HAS_UNSCHEDULED_WAKE, ROLE, Role};
use crate::library::run::Turn;
use crate::protocol::{Op, Operand, Record, Target, Waiting};

thread_local! {
    static IS_MUTED: Cell<bool> = const { Cell::new(false) };
    /// Whether the thread must stop once it has made the operation that it has announced.
    static STOPS_AFTER: Cell<bool> = const { Cell::new(false) };
}

#[cfg_attr(pattrack_export, unsafe(export_name = "__pattrack_link"))]
static LINK: Link = Link {
    version: Link::VERSION,
    is_active,
    set_muted,
    announce,
    block,
    wake,
    pick_waiter,
    record,
    tell,
};

/// Whether the calling thread is inside a wrapper, whose atomics are none of the program's.
#[inline]
pub(super) fn is_muted() -> bool {
    IS_MUTED.get()
}

pub(super) extern "C" fn is_active() -> bool {
    matches!(ROLE.get(), Role::Scheduled(local) if !local.is_in_hook.load(Relaxed)) && !is_muted()
}

extern "C" fn set_muted(is_muted: bool) {
    IS_MUTED.set(is_muted);
}

extern "C" fn announce(object: u64, is_read: bool) -> u64 {
    Turn::enter().map_or(0, |mut turn| {
        turn.announce((object != 0).then_some(Target::Memory(object)), is_read);
        STOPS_AFTER.set(turn.stops_after);
        turn.now().as_nanos() as u64
    })
}

extern "C" fn block(
    word: &AtomicU32,
    object: u64,
    deadline: u64,
    may_wake_spuriously: bool,
) -> Wakeup {
    let Some(mut turn) = Turn::enter().filter(|_| word.load(Relaxed) == 0) else {
        return Wakeup::Normal;
    };
    let (address, thread) = (word.as_ptr() as usize, turn.index());
    let wait = Wait {
        object: Some(ObjectKey(object)),
        deadline: (deadline != Link::NEVER).then(|| Duration::from_nanos(deadline)),
        may_wake_spuriously,
    };
    turn.model.futexes.add(address, thread, 0, u32::MAX);
    let wakeup = turn.block_for(Waiting::Futex(object), wait);
    turn.model.futexes.remove(address, thread);
    wakeup
}

extern "C" fn wake(word: &AtomicU32) {
    let Some(mut turn) = Turn::enter() else {
        return HAS_UNSCHEDULED_WAKE.store(true, Release);
    };
    let (thread, run, futex) = (turn.index(), &mut *turn, (word.as_ptr() as usize, u32::MAX));
    run.model
        .futexes
        .wake(&mut run.model.scheduler, thread, futex, 1);
}

extern "C" fn pick_waiter(count: usize) -> usize {
    Turn::enter().map_or(0, |mut turn| {
        let thread = turn.index();
        turn.model.scheduler.pick(thread, Kind::Waiter, count)
    })
}

unsafe extern "C" fn record(object: u64, message: *const u8, length: usize) {
    if let Some(mut turn) = Turn::enter() {
        turn.stops_after = STOPS_AFTER.take();
        // SAFETY: the caller's.
        let message = unsafe { slice::from_raw_parts(message, length) };
        turn.log.add(&Record::Message(message));
        match object {
            0 => turn.record(Op::Mark, Operand::None),
            _ => turn.record(Op::Wrapper, Operand::Wrapper(object)),
        }
    }
}

unsafe extern "C" fn tell(message: *const u8, length: usize) {
    if let Some(mut turn) = Turn::enter() {
        // SAFETY: the caller's.
        let message = unsafe { slice::from_raw_parts(message, length) };
        turn.log.add(&Record::Message(message));
    }
}
