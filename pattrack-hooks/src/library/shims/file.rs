//! Files and folders. Threads can race on them, and wait for one another through them.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};

use super::transfer::{Kind, file_operation, transfer};
use super::{cpus, io};
use crate::library::linux::journal::Name;
use crate::library::linux::{
    Direction, Errno, Returned, c, checked, is_locked_elsewhere, returned,
};
use crate::library::role::process;
use crate::library::run::{OnSignal, Turn};
use crate::protocol::{Op, Operand, Target, Waiting};

type Path = *const c_char;

unsafe extern "C" {
    #[link_name = "flock"]
    safe fn flock_once(fd: c_int, operation: c_int) -> c_int;
}

/// The hook for a call on the file at `path`. What is read of the machine differs from one to the
/// next, and so is no operation.
///
/// # Safety
///
/// `path` is null or a C string.
pub(super) unsafe fn on_path<T: Returned>(
    enter: fn() -> Option<Turn>,
    path: Path,
    direction: Direction,
    real: impl Fn() -> T,
) -> T {
    if path.is_null() || process().is_none() {
        return real();
    }
    // SAFETY: the caller's.
    let path = unsafe { CStr::from_ptr(path) };
    if cpus::is_quota(path) {
        return returned(Err(Errno(c::ENOENT)));
    }
    let is_machine = ["/proc/", "/sys/", "/dev/"]
        .iter()
        .any(|it| path.to_bytes().starts_with(it.as_bytes()));
    let is_machine = is_machine && !path.to_bytes().starts_with(b"/dev/shm/");
    match (!is_machine).then(enter).flatten() {
        Some(turn) => returned(file_operation(turn, direction, None, real)),
        None => real(),
    }
}

/// The same for a call that only reads, and gives a pointer that is null if it fails.
///
/// # Safety
///
/// `path` is null or a C string.
unsafe fn on_path_or_null(
    enter: fn() -> Option<Turn>,
    path: Path,
    real: impl Fn() -> isize,
) -> isize {
    let pointer = Cell::new(0);
    let call = || {
        pointer.set(real());
        -c_int::from(pointer.get() == 0)
    };
    // SAFETY: the caller's.
    unsafe { on_path(enter, path, Direction::In, call) };
    pointer.get()
}

/// The hook for a call on `fd` that runs of tokens of format 2 have no operation for.
pub(super) fn on_file<T: Returned>(fd: c_int, direction: Direction, real: impl Fn() -> T) -> T {
    match Turn::enter_new_place().filter(|turn| Kind::of(turn.process, fd) == Kind::File) {
        Some(turn) => returned(file_operation(turn, direction, Some(fd), real)),
        None => real(),
    }
}

fn direction_of(flags: c_int) -> Direction {
    match flags & (c::O_ACCMODE | c::O_CREAT) {
        0 => Direction::In,
        _ => Direction::Out,
    }
}

/// The hook for a call that takes or releases a lock. `attempt` does so without blocking.
fn lock(fd: c_int, may_block: bool, attempt: &dyn Fn() -> c_int) -> Option<c_int> {
    let mut turn = Turn::enter()?;
    turn.announce(Some(Target::Files), false);
    turn.note_exclusive();
    let result = Cell::new(checked(attempt()));
    let is_taken = || matches!(result.get(), Err(Errno(c::EAGAIN | c::EACCES)));
    if may_block && is_taken() {
        if is_locked_elsewhere(fd) {
            turn.open_outside_for_good();
        }
        let waited = turn.wait_until((Waiting::Io(fd), OnSignal::MayRestart), None, &|| {
            if is_taken() {
                result.set(checked(attempt()));
            }
            !is_taken()
        });
        result.set(waited.and(result.get()));
    }
    turn.has_io_changed = true;
    turn.record(Op::FileWrite, Operand::Descriptor(fd));
    drop(turn);
    Some(returned(result.get()))
}

fn control(fd: c_int, command: c_int, argument: usize, real: impl Fn() -> c_int) -> c_int {
    let once = match command {
        c::F_SETLK | c::F_SETLKW => c::F_SETLK,
        c::F_OFD_SETLK | c::F_OFD_SETLKW => c::F_OFD_SETLK,
        c::F_DUPFD | c::F_DUPFD_CLOEXEC => return io::duplicate(fd, real),
        _ => return real(),
    };
    // SAFETY: both forms of the command take the same argument.
    let attempt = || unsafe { c::fcntl(fd, once, argument) };
    lock(fd, command != once, &attempt).unwrap_or_else(real)
}

/// Makes a `call` that opens the file of this `name`, and with these `flags` may create it.
fn opening(name: Name, flags: c_int, call: impl Fn() -> c_int) -> c_int {
    match flags & c::O_CREAT {
        0 => call(),
        _ => name.making(call, |fd| fd >= 0),
    }
}

/// Makes a `call` that creates something of this `name`.
fn making(name: Name, call: impl Fn() -> c_int) -> c_int {
    name.making(call, |result| result == 0)
}

/// Defines hooks for calls on a path, which is named with the way that data goes. The last part makes
/// the call, and tells the journal of it. They get the turn from `$enter`.
macro_rules! on_paths {
    ($enter:path: $(fn $name:ident($($argument:ident: $type:ty),*) = $path:ident, $direction:expr, |$real:ident| $call:expr;)*) => {
        wrap! {$(
            fn $name($($argument: $type),*) -> c_int = |$real| {
                // SAFETY: that is what the original asks.
                unsafe { on_path($enter, $path, $direction, || $call) }
            };
        )*}
    };
}

/// Defines hooks for calls that are operations if the descriptor that is named is a file's.
macro_rules! on_files {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty = $fd:ident, $direction:ident;)*) => {
        wrap! {$(
            fn $name($($argument: $type),*) -> $output = |real| on_file($fd, Direction::$direction, real);
        )*}
    };
}

// Where the original is variadic, these processors pass integers in the same way.
on_paths! {
    Turn::enter:
    fn open(path: Path, flags: c_int, mode: c_uint) =
        path, direction_of(flags), |real| opening(Name::of(path), flags, real);
    fn open64(path: Path, flags: c_int, mode: c_uint) =
        path, direction_of(flags), |real| opening(Name::of(path), flags, real);
    fn openat(at: c_int, path: Path, flags: c_int, mode: c_uint) =
        path, direction_of(flags), |real| opening(Name(at, path), flags, real);
    fn openat64(at: c_int, path: Path, flags: c_int, mode: c_uint) =
        path, direction_of(flags), |real| opening(Name(at, path), flags, real);
    fn mkdir(path: Path, mode: c_uint) = path, Direction::Out, |real| making(Name::of(path), real);
    fn mkdirat(at: c_int, path: Path, mode: c_uint) =
        path, Direction::Out, |real| making(Name(at, path), real);
    fn symlink(target: Path, path: Path) = path, Direction::Out, |real| making(Name::of(path), real);
    fn rmdir(path: Path) = path, Direction::Out, |real| Name::of(path).removing(real);
    fn unlink(path: Path) = path, Direction::Out, |real| Name::of(path).removing(real);
    fn unlinkat(at: c_int, path: Path, flags: c_int) =
        path, Direction::Out, |real| Name(at, path).removing(real);
    fn rename(from: Path, to: Path) =
        to, Direction::Out, |real| Name::of(to).naming(Some(Name::of(from)), real);
    fn renameat(from_at: c_int, from: Path, at: c_int, to: Path) =
        to, Direction::Out, |real| Name(at, to).naming(Some(Name(from_at, from)), real);
    fn linkat(from_at: c_int, from: Path, at: c_int, to: Path, flags: c_int) =
        to, Direction::Out, |real| Name(at, to).naming(None, real);
}

// These are no places to switch, and only tell the journal.
wrap! {
    fn fopen(path: Path, mode: Path) -> usize = |real| Name::of(path).making(real, |it| it != 0);
    fn fopen64(path: Path, mode: Path) -> usize = |real| Name::of(path).making(real, |it| it != 0);
}

on_paths! {
    Turn::enter_new_place:
    fn creat(path: Path, mode: c_uint) =
        path, Direction::Out, |real| opening(Name::of(path), c::O_CREAT, real);
    fn creat64(path: Path, mode: c_uint) =
        path, Direction::Out, |real| opening(Name::of(path), c::O_CREAT, real);
    fn mkfifo(path: Path, mode: c_uint) = path, Direction::Out, |real| making(Name::of(path), real);
    fn symlinkat(target: Path, at: c_int, path: Path) =
        path, Direction::Out, |real| making(Name(at, path), real);
    fn link(from: Path, to: Path) = to, Direction::Out, |real| Name::of(to).naming(None, real);
    fn remove(path: Path) = path, Direction::Out, |real| Name::of(path).removing(real);
    fn chmod(path: Path, mode: c_uint) = path, Direction::Out, |real| real();
    fn fchmodat(at: c_int, path: Path, mode: c_uint, flags: c_int) =
        path, Direction::Out, |real| real();
    fn truncate(path: Path, len: i64) = path, Direction::Out, |real| real();
    fn truncate64(path: Path, len: i64) = path, Direction::Out, |real| real();
    fn utimensat(at: c_int, path: Path, times: *const c_void, flags: c_int) =
        path, Direction::Out, |real| real();
    fn access(path: Path, mode: c_int) = path, Direction::In, |real| real();
    fn faccessat(at: c_int, path: Path, mode: c_int, flags: c_int) =
        path, Direction::In, |real| real();
}

on_files! {
    fn pread(fd: c_int, buffer: *mut c_void, len: usize, offset: i64) -> isize = fd, In;
    fn pwrite(fd: c_int, buffer: *const c_void, len: usize, offset: i64) -> isize = fd, Out;
    fn preadv(fd: c_int, buffers: *const c_void, count: c_int, offset: i64) -> isize = fd, In;
    fn pwritev(fd: c_int, buffers: *const c_void, count: c_int, offset: i64) -> isize = fd, Out;
    fn ftruncate(fd: c_int, len: i64) -> c_int = fd, Out;
    fn fchmod(fd: c_int, mode: c_uint) -> c_int = fd, Out;
    fn futimens(fd: c_int, times: *const c_void) -> c_int = fd, Out;
}

wrap! {
    fn readlink(path: Path, buffer: *mut u8, len: usize) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { on_path(Turn::enter_new_place, path, Direction::In, real) }
    };

    fn realpath(path: Path, buffer: *mut u8) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { on_path_or_null(Turn::enter_new_place, path, real) }
    };

    fn fcntl64(fd: c_int, command: c_int, argument: usize) -> c_int = |real| control(fd, command, argument, real);

    fn pread64(fd: c_int, buffer: *mut c_void, len: usize, offset: i64) -> isize =
        |real| transfer(fd, Direction::In, 0, real);

    fn pwrite64(fd: c_int, buffer: *const c_void, len: usize, offset: i64) -> isize =
        |real| transfer(fd, Direction::Out, 0, real);

    fn ftruncate64(fd: c_int, len: i64) -> c_int = |real| transfer(fd, Direction::Out, 0, real);

    fn opendir(path: Path) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { on_path_or_null(Turn::enter, path, real) }
    };

    fn flock(fd: c_int, operation: c_int) -> c_int = |real| {
        let attempt = || flock_once(fd, operation | c::LOCK_NB);
        lock(fd, operation & c::LOCK_NB == 0, &attempt).unwrap_or_else(real)
    };

    fn fcntl(fd: c_int, command: c_int, argument: usize) -> c_int =
        |real| control(fd, command, argument, real);
}
