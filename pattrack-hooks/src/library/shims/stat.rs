//! The status of files, whose times are shown as the run's own clock had them.

use std::ffi::{c_char, c_int, c_uint};

use super::file::{on_file, on_path};
use super::transfer::transfer;
use crate::library::linux::{Direction, Status, arch, c, syscall};
use crate::library::run::Turn;

type Path = *const c_char;

/// The hook for every form of `stat`. With no `path` it is `fstat`.
///
/// # Safety
///
/// That is what `fstatat` asks.
unsafe fn stat_at(at: c_int, path: Option<Path>, stat: *mut c::Stat, flags: c_int) -> c_int {
    // SAFETY: the caller's. On these processors glibc's `stat` is the kernel's.
    unsafe {
        let result = match path {
            None => on_file(at, Direction::In, || {
                syscall(arch::SYS_fstat, [at as _, stat as _])
            }),
            Some(path) => {
                let real = || {
                    syscall(
                        arch::SYS_newfstatat,
                        [at as _, path as _, stat as _, flags as _],
                    )
                };
                on_path(Turn::enter_new_place, path, Direction::In, real)
            }
        };
        if let Some(mut turn) = (result == 0).then(Turn::enter).flatten() {
            turn.translate_stat(&mut *stat);
        }
        result as c_int
    }
}

replace! {
    fn fstat(fd: c_int, out: *mut c::Stat) = stat_at(fd, None, out, 0);
    fn fstat64(fd: c_int, out: *mut c::Stat) = stat_at(fd, None, out, 0);
    fn stat(path: Path, out: *mut c::Stat) = stat_at(c::AT_FDCWD, Some(path), out, 0);
    fn stat64(path: Path, out: *mut c::Stat) = stat_at(c::AT_FDCWD, Some(path), out, 0);
    fn lstat(path: Path, out: *mut c::Stat) =
        stat_at(c::AT_FDCWD, Some(path), out, c::AT_SYMLINK_NOFOLLOW);
    fn lstat64(path: Path, out: *mut c::Stat) =
        stat_at(c::AT_FDCWD, Some(path), out, c::AT_SYMLINK_NOFOLLOW);
    fn fstatat(at: c_int, path: Path, out: *mut c::Stat, flags: c_int) =
        stat_at(at, Some(path), out, flags);
    fn fstatat64(at: c_int, path: Path, out: *mut c::Stat, flags: c_int) =
        stat_at(at, Some(path), out, flags);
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
            _ => on_path(Turn::enter, path, Direction::In, real),
        };
        if let Some(mut turn) = (result == 0).then(Turn::enter).flatten() {
            let mut shown = Status(*status);
            turn.translate_times(&mut shown);
            *status = shown.0;
        }
        result
    }
}
