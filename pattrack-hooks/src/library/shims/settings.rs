//! What a process keeps for all its threads: the working folder, the mask of new files, the
//! environment, and the position in each open file. Unlike files, no other run shares these.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint};

use super::transfer::Kind;
use crate::library::linux::{c, errno, set_errno};
use crate::library::run::Turn;
use crate::protocol::{Op, Operand, Target};

type Text = *const c_char;

/// Makes a call that never blocks as one operation.
fn operate<T>(turn: Option<Turn>, op: Op, operand: Operand, real: impl FnOnce() -> T) -> T {
    let Some(mut turn) = turn else {
        return real();
    };
    turn.announce(
        Some(Target::Files),
        matches!(op, Op::FileRead | Op::EnvRead),
    );
    // The call may allocate, and so wait for a thread that was stopped in the allocator.
    let (result, errno) = turn.away(|| (real(), errno()));
    turn.record(op, operand);
    drop(turn);
    set_errno(errno);
    result
}

fn on_process<T>(op: Op, real: impl FnOnce() -> T) -> T {
    operate(Turn::enter_new_place(), op, Operand::None, real)
}

fn seek(fd: c_int, is_look: bool, real: impl FnOnce() -> c_long) -> c_long {
    let turn = Turn::enter_new_place().filter(|turn| Kind::of(turn.process, fd) == Kind::File);
    let op = if is_look { Op::FileRead } else { Op::FileWrite };
    operate(turn, op, Operand::Descriptor(fd), real)
}

wrap! {
    fn lseek(fd: c_int, offset: c_long, from: c_int) -> c_long =
        |real| seek(fd, (offset, from) == (0, c::SEEK_CUR), real);

    fn lseek64(fd: c_int, offset: c_long, from: c_int) -> c_long =
        |real| seek(fd, (offset, from) == (0, c::SEEK_CUR), real);

    fn chdir(path: Text) -> c_int = |real| on_process(Op::FileWrite, real);

    fn fchdir(fd: c_int) -> c_int = |real| on_process(Op::FileWrite, real);

    fn getcwd(buffer: *mut u8, len: usize) -> Text = |real| on_process(Op::FileRead, real);

    fn umask(mask: c_uint) -> c_uint = |real| on_process(Op::FileWrite, real);

    /// std reads its own variables once, in whichever thread first spawns or panics.
    fn getenv(name: Text) -> Text = |real| {
        // SAFETY: that is what the original asks.
        let is_stds = unsafe { CStr::from_ptr(name) }.to_bytes().starts_with(b"RUST_");
        if is_stds { real() } else { on_process(Op::EnvRead, real) }
    };

    fn setenv(name: Text, value: Text, replaces: c_int) -> c_int = |real| on_process(Op::EnvWrite, real);

    fn unsetenv(name: Text) -> c_int = |real| on_process(Op::EnvWrite, real);
}
