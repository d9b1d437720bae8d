//! What the gates of async tasks call. See [`crate::executors`] for the other side.

use std::ptr;

use pattrack_scheduler::TaskOrders;

use crate::executors::{Admission, Outcome, Threads};
use crate::library::model::FutureId;
use crate::library::run::Turn;
use crate::protocol::{Code, Op, Operand};

/// Defines hooks that the added source knows by their names, each after `__pattrack_`.
macro_rules! export {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[cfg_attr(pattrack_export, unsafe(export_name = concat!("__pattrack_", stringify!($name))))]
        extern "C" fn $name($($argument: $type),*) $(-> $output)? $body
    )*};
}

pub(super) use export;

/// Enters the run, if it follows tasks.
pub(super) fn enter() -> Option<Turn> {
    let turn = Turn::enter_new_place()?;
    (turn.model.scheduler.conditions().task_orders != TaskOrders::Off).then_some(turn)
}

/// The same, for the future with this `number`.
fn enter_for(number: u32) -> Option<(Turn, FutureId)> {
    let turn = enter()?;
    let id = turn.model.tasks.find(number)?;
    Some((turn, id))
}

export! {
    fn spawn(executor: u64, threads: Threads) -> u32 {
        let Some(mut turn) = enter() else { return 0 };
        if !turn.model.tasks.has_room() {
            return 0;
        }
        turn.announce(None, false);
        let stack = turn.thread().stack;
        let task = turn.add_task(stack);
        let thread = turn.os_thread();
        let id = turn.model.tasks.add_task(task, (executor, threads), thread);
        turn.record(Op::TaskSpawn, Operand::Thread(task.0 as u32));
        id.0
    }

    fn block_on(executor: u64, threads: Threads) -> u32 {
        let Some(mut turn) = enter() else { return 0 };
        let actor = turn.index();
        match turn.model.tasks.has_room() {
            true => turn.model.tasks.add_main(actor, executor, threads).0,
            false => 0,
        }
    }

    fn arrive(number: u32, waker: *const ()) -> Admission {
        let Some((mut turn, id)) = enter_for(number) else { return Admission::Poll };
        if turn.future().is_none() && turn.model.tasks.has_workers(id) {
            turn.set_code(Code::Executor);
        }
        let (thread, model) = (turn.os_thread(), &mut turn.model);
        model.tasks.arrive(id, (thread, waker as usize), &mut model.scheduler)
    }

    fn release(number: u32) -> *const () {
        let waker = enter_for(number).and_then(|(mut turn, id)| turn.model.tasks.release(id));
        waker.map_or(ptr::null(), |waker| waker as *const ())
    }

    fn poll(number: u32, frame: *const (), handle: *const ()) {
        let Some((mut turn, id)) = enter_for(number) else { return };
        if turn.model.tasks[id].has_ended() {
            return;
        }
        turn.model.tasks.begin_poll(id, handle as u64);
        turn.go_into(id, frame as usize);
        begin(&mut turn, id, Op::TaskResume);
    }

    /// Returns whether the future had not finished, so that `leave` must follow its drop.
    fn drop(number: u32, frame: *const ()) -> bool {
        let Some((mut turn, id)) = enter_for(number) else { return false };
        if turn.model.tasks[id].has_ended() {
            return false;
        }
        turn.model.tasks.end(id);
        turn.go_into(id, frame as usize);
        if turn.model.tasks[id].is_task {
            begin(&mut turn, id, Op::TaskAbort);
        }
        true
    }

    fn leave(number: u32, outcome: Outcome) {
        let Some((mut turn, id)) = enter_for(number) else { return };
        let checked = turn.model.tasks.check_poll(id, outcome);
        turn.unless_swallowed(checked);
        turn.come_out_of(id, outcome);
    }

    /// Gives a receipt for `woken`: the future's count of polls, and whether the program called.
    fn wake(number: u32, is_by_ref: bool) -> u64 {
        let Some((mut turn, id)) = enter_for(number) else { return 0 };
        let is_own = turn.future() == Some(id);
        let future = &mut turn.model.tasks[id];
        // That is how futures yield, and others' wake-ups come through clones.
        future.poll.is_yielding |= is_own && is_by_ref && !future.is_exhausted();
        let actor = future.actor;
        if !is_own && !future.has_ended() {
            turn.note(Op::TaskWake, Some(actor), None);
        }
        let polls = turn.model.tasks[id].polls;
        let is_programs = turn.thread().code == Code::Program;
        if is_programs {
            turn.set_code(Code::Waker);
        }
        u64::from(polls) << 1 | u64::from(is_programs)
    }

    fn woken(number: u32, receipt: u64) {
        if let Some((mut turn, id)) = enter_for(number) {
            if receipt & 1 == 1 {
 turn.set_code(Code::Program);
}
            turn.model.tasks.wake(id, (receipt >> 1) as u32);
        }
    }

    fn join(handle: *const ()) {
        let Some(mut turn) = enter() else { return };
        if let Some(task) = turn.model.tasks.join(handle as u64) {
            turn.note(Op::TaskJoin, Some(task), None);
        }
    }
}

/// Logs the event `op` where the future last waited. If it has not, a task starts.
fn begin(turn: &mut Turn, id: FutureId, op: Op) {
    let (actor, future) = (Some(turn.index()), &turn.model.tasks[id]);
    match (future.waits_at, future.is_task, future.handle) {
        (Some(stack), _, Some(handle)) if op == Op::TaskAbort => turn.note_abort(stack, handle),
        (Some(stack), ..) => turn.note(op, actor, Some(stack)),
        (None, true, _) => {
            let stack = turn.thread().spawned_at;
            turn.note(Op::TaskStart, actor, Some(stack));
        }
        (None, false, _) => {}
    }
}
