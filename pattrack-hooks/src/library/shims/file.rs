//! Files and folders. Threads can race on them, and wait for one another through them.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::fs;

use super::cpus;
use super::transfer::{Direction, file_operation, transfer};
use crate::library::linux::journal::Name;
use crate::library::linux::{Errno, Status, arch, c, checked, returned, syscall};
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
unsafe fn on_path(path: Path, direction: Direction, real: impl Fn() -> c_int) -> c_int {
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
    match (!is_machine).then(Turn::enter).flatten() {
        Some(turn) => returned(file_operation(turn, direction, None, real)),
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
        if is_held_elsewhere(fd) {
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

/// Whether another process may hold a lock on the file that `fd` is open on.
fn is_held_elsewhere(fd: c_int) -> bool {
    let (Some(status), Ok(locks)) = (Status::of(fd), fs::read_to_string("/proc/locks")) else {
        return true;
    };
    let (inode, own) = (format!(":{}", status.0.inode), c::getpid().to_string());
    // Each line has the holder's pid just before the file's device and inode.
    let mut holders = locks.lines().filter_map(|line| {
        let words = || line.split_whitespace();
        Some(
            words()
                .zip(words().skip(1))
                .find(|pair| pair.1.ends_with(&inode))?
                .0,
        )
    });
    holders.next().is_none_or(|first| first != own) || holders.any(|holder| holder != own)
}

fn control(fd: c_int, command: c_int, argument: usize, real: impl Fn() -> c_int) -> c_int {
    let once = match command {
        c::F_SETLK | c::F_SETLKW => c::F_SETLK,
        c::F_OFD_SETLK | c::F_OFD_SETLKW => c::F_OFD_SETLK,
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
/// the call, and tells the journal of it.
macro_rules! on_paths {
    ($(fn $name:ident($($argument:ident: $type:ty),*) = $path:ident, $direction:expr, |$real:ident| $call:expr;)*) => {
        wrap! {$(
            fn $name($($argument: $type),*) -> c_int = |$real| {
                // SAFETY: that is what the original asks.
                unsafe { on_path($path, $direction, || $call) }
            };
        )*}
    };
}

// Where the original is variadic, these processors pass integers in the same way.
on_paths! {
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
    fn mkfifo(path: Path, mode: c_uint) -> c_int = |real| making(Name::of(path), real);
    fn symlinkat(target: Path, at: c_int, path: Path) -> c_int = |real| making(Name(at, path), real);
    fn link(from: Path, to: Path) -> c_int = |real| Name::of(to).naming(None, real);
    fn remove(path: Path) -> c_int = |real| Name::of(path).removing(real);
    fn fopen(path: Path, mode: Path) -> usize = |real| Name::of(path).making(real, |it| it != 0);
    fn fopen64(path: Path, mode: Path) -> usize = |real| Name::of(path).making(real, |it| it != 0);
}

wrap! {
    fn pread64(fd: c_int, buffer: *mut c_void, len: usize, offset: i64) -> isize =
        |real| transfer(fd, Direction::In, 0, real);

    fn pwrite64(fd: c_int, buffer: *const c_void, len: usize, offset: i64) -> isize =
        |real| transfer(fd, Direction::Out, 0, real);

    fn ftruncate64(fd: c_int, len: i64) -> c_int = |real| transfer(fd, Direction::Out, 0, real);

    fn opendir(path: Path) -> isize = |real| {
        let folder = Cell::new(0);
        let open = || {
            folder.set(real());
            -c_int::from(folder.get() == 0)
        };
        // SAFETY: that is what the original asks.
        unsafe { on_path(path, Direction::In, open) };
        folder.get()
    };

    fn flock(fd: c_int, operation: c_int) -> c_int = |real| {
        let attempt = || flock_once(fd, operation | c::LOCK_NB);
        lock(fd, operation & c::LOCK_NB == 0, &attempt).unwrap_or_else(real)
    };

    fn fcntl(fd: c_int, command: c_int, argument: usize) -> c_int =
        |real| control(fd, command, argument, real);
}

/// The hook for a function that older versions of glibc lack.
#[cfg_attr(pattrack_export, unsafe(export_name = "__wrap_statx"))]
unsafe extern "C" fn statx(
    at: c_int,
    path: Path,
    flags: c_int,
    mask: c_uint,
    status: *mut c::Statx,
) -> c_int {
    let arguments = [at as _, path as _, flags as _, mask as _, status as _];
    // SAFETY: that is what the original asks.
    unsafe {
        let real = || syscall(arch::SYS_statx, arguments) as c_int;
        let result = match path.as_ref() {
            Some(0) => transfer(at, Direction::In, c::MSG_DONTWAIT, real),
            _ => on_path(path, Direction::In, real),
        };
        if let Some(mut turn) = (result == 0).then(Turn::enter).flatten() {
            let mut shown = Status(*status);
            turn.translate_times(&mut shown);
            *status = shown.0;
        }
        result
    }
}
