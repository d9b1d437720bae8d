//! Child processes and signals. They live in real time, and so open the outside.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};

use pattrack_scheduler::ActorIndex;

use super::thread::leave_run;
use crate::library::linux::{Descendants, Errno, c, checked, errno, returned, set_errno};
use crate::library::run::{OnSignal, Turn};
use crate::protocol::{Op, Operand, Target, Waiting};

unsafe extern "C" {
    #[link_name = "wait4"]
    fn wait_once(pid: c::Pid, status: *mut c_int, flags: c_int, usage: *mut c_void) -> c::Pid;
}

/// The hook for a call that starts a process. `pid_of` gives what `fork` would have returned.
pub(super) fn start<T>(real: impl FnOnce() -> T, pid_of: impl FnOnce(&T) -> c::Pid) -> T {
    let Some(mut turn) = Turn::enter() else {
        return real();
    };
    turn.announce(Some(Target::Io), false);
    turn.open_outside();
    let descendants = Descendants::new();
    turn.affinity.release();
    let (result, errno) = (real(), errno());
    let pid = pid_of(&result);
    if pid == 0 {
        leave_run();
        std::mem::forget((turn, descendants));
        return result;
    }
    turn.affinity.confine();
    if pid > 0 {
        match descendants {
            Some(descendants) => turn.children.add(pid, descendants),
            None => turn.model.outside.is_permanent = true,
        }
        turn.note_exclusive();
    }
    turn.record(Op::IoWrite, Operand::None);
    drop(turn);
    set_errno(errno);
    result
}

/// The hook for a call that waits for a child. `attempt` does not block, and gives 0 for none.
fn await_child(flags: c_int, attempt: &dyn Fn() -> c::Pid) -> Option<c::Pid> {
    let mut turn = Turn::enter()?;
    let may_block = flags & c::WNOHANG == 0;
    turn.announce(Some(Target::Io), !may_block);
    let result: Cell<Result<c::Pid, Errno>> = Cell::new(Ok(0));
    let has_ended = || {
        if result.get() == Ok(0) {
            result.set(checked(attempt()));
        }
        result.get() != Ok(0)
    };
    if !has_ended() && may_block {
        let wait = (Waiting::Child, OnSignal::MayRestart);
        if let Err(error) = turn.wait_until(wait, None, &has_ended) {
            result.set(Err(error));
        }
    }
    turn.record(Op::IoRead, Operand::None);
    drop(turn);
    Some(returned(result.get()))
}

/// The hook for a call that has a signal or the like sent, at once unless it `is_later`.
pub(super) fn expect_answer<T>(is_later: bool, real: impl FnOnce() -> T) -> T {
    if let Some(mut turn) = Turn::enter() {
        turn.model.outside.is_permanent |= is_later;
        turn.open_outside();
    }
    real()
}

type Pointer = *const c_void;

wrap! {
    fn fork() -> c::Pid = |real| start(real, |&pid| pid);

    fn posix_spawn(
        pid: Option<&Cell<c::Pid>>,
        path: Pointer,
        actions: Pointer,
        attributes: Pointer,
        arguments: Pointer,
        environment: Pointer,
    ) -> c_int = |real| start(real, |&error| spawned(error, pid));

    fn posix_spawnp(
        pid: Option<&Cell<c::Pid>>,
        name: Pointer,
        actions: Pointer,
        attributes: Pointer,
        arguments: Pointer,
        environment: Pointer,
    ) -> c_int = |real| start(real, |&error| spawned(error, pid));

    fn waitpid(pid: c::Pid, status: *mut c_int, flags: c_int) -> c::Pid = |real| {
        // SAFETY: that is what the original asks.
        let attempt = || unsafe { wait_once(pid, status, flags | c::WNOHANG, std::ptr::null_mut()) };
        await_child(flags, &attempt).unwrap_or_else(real)
    };

    fn wait4(pid: c::Pid, status: *mut c_int, flags: c_int, usage: *mut c_void) -> c::Pid = |real| {
        // SAFETY: that is what the original asks.
        let attempt = || unsafe { wait_once(pid, status, flags | c::WNOHANG, usage) };
        await_child(flags, &attempt).unwrap_or_else(real)
    };

    fn waitid(kind: c_uint, id: c::Pid, out: Option<&Cell<c::SignalInfo>>, flags: c_int) -> c_int = |real| {
        let attempt = || {
            let mut info = c::SignalInfo::default();
            let result = c::waitid(kind, id, &mut info, flags | c::WNOHANG);
            out.inspect(|out| out.set(info));
            if result == 0 { info.subject as c::Pid } else { result }
        };
        await_child(flags, &attempt).map_or_else(real, |pid| pid.min(0))
    };

    fn kill(pid: c::Pid, number: c_int) -> c_int = |real| expect_answer(false, real);

    fn killpg(group: c::Pid, number: c_int) -> c_int = |real| expect_answer(false, real);

    fn pthread_kill(handle: c::Pthread, number: c_int) -> c_int = |real| {
        if let Some(turn) = Turn::enter() {
            // Only the body's thread has no handle on the list.
            turn.await_sleep_of(turn.handles.get(&handle).copied().unwrap_or(ActorIndex::BODY));
        }
        expect_answer(false, real)
    };

    fn alarm(seconds: c_uint) -> c_uint = |real| expect_answer(seconds > 0, real);

    fn timer_settime(timer: Pointer, flags: c_int, new: Pointer, old: Pointer) -> c_int =
        |real| expect_answer(true, real);

    fn setitimer(which: c_int, new: Pointer, old: Pointer) -> c_int =
        |real| expect_answer(true, real);
}

/// What `fork` would have returned, where `posix_spawn` returned `error`.
fn spawned(error: c_int, pid: Option<&Cell<c::Pid>>) -> c::Pid {
    match error {
        0 => pid.map_or(c::Pid::MAX, Cell::get),
        _ => -1,
    }
}
