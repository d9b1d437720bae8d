//! Writes the [journal](crate::protocol::journal).
//!
//! These calls allocate nothing and take no lock, since a test may open a file in a signal handler or
//! just after a fork. They keep no descriptor, and leave `errno` as the original call has set it.

use std::env;
use std::ffi::{CStr, CString, c_char, c_int};
use std::io::Write;
use std::os::unix::ffi::OsStringExt;
use std::sync::OnceLock;

use super::call::{errno, set_errno, syscall};
use super::{arch, c};
use crate::protocol::journal::{Change, Entry, FileIdentity, VARIABLE};

const O_APPEND_TO: c_int = 0o2001;
const O_PATH: c_int = 0o1000_0000;
const O_NOFOLLOW: c_int = if cfg!(target_arch = "aarch64") {
    0o10_0000
} else {
    0o40_0000
};
const STATX_BTIME: u32 = 0x800;
const PATH_MAX: usize = 4096;

mod real {
    use std::ffi::{c_char, c_int};

    #[allow(clashing_extern_declarations)]
    unsafe extern "C" {
        pub(super) fn openat(at: c_int, path: *const c_char, flags: c_int, ...) -> c_int;
        pub(super) fn readlink(path: *const c_char, buffer: *mut u8, len: usize) -> isize;
        pub(super) fn writev(fd: c_int, parts: *const std::io::IoSlice<'_>, count: c_int) -> isize;
    }
}

static JOURNAL: OnceLock<CString> = OnceLock::new();

/// Turns the journal on, if the supervisor asks for one. Only a process that `passes_it_on` lets the
/// test and its children see the variable.
///
/// # Safety
///
/// The process has one thread.
pub(crate) unsafe fn start(passes_it_on: bool) {
    if let Some(Ok(path)) = env::var_os(VARIABLE).map(|it| CString::new(it.into_vec())) {
        JOURNAL.get_or_init(|| path);
    }
    if !passes_it_on {
        // SAFETY: the caller's.
        unsafe { env::remove_var(VARIABLE) };
    }
}

/// A path as a call has it, which starts from a folder's descriptor.
#[derive(Clone, Copy)]
pub(crate) struct Name(pub(crate) c_int, pub(crate) *const c_char);

/// The file that has a name.
struct Found {
    file: FileIdentity,
    is_empty: bool,
    path: [u8; PATH_MAX],
    length: usize,
}

impl Name {
    /// A path from the working directory.
    pub(crate) fn of(path: *const c_char) -> Self {
        Self(c::AT_FDCWD, path)
    }

    fn find(self) -> Option<Found> {
        // SAFETY: the kernel checks the pointer. Closing a descriptor of this kind ends no lock.
        let fd = unsafe { real::openat(self.0, self.1, O_PATH | O_NOFOLLOW | c::O_CLOEXEC) };
        let found = (fd >= 0).then(|| Found::of(fd))?;
        c::close(fd);
        found
    }

    /// Makes a `call` that may create a file of this name, and that `succeeds` or does not.
    pub(crate) fn making<T: Copy>(self, call: impl Fn() -> T, succeeds: fn(T) -> bool) -> T {
        around(
            call,
            || self.find().map(|it| it.file),
            |result, before| {
                let after = succeeds(result).then(|| self.find()).flatten();
                // Another process may have removed the file just before, or have replaced it.
                let is_new =
                    |it: &Found| before.is_none_or(|before| before != it.file && it.is_empty);
                note(Change::Made, after.filter(is_new));
            },
        )
    }

    /// Makes a `call` that may remove this name.
    pub(crate) fn removing(self, call: impl Fn() -> c_int) -> c_int {
        around(
            call,
            || self.find(),
            |result, before| {
                note(Change::Left, before.filter(|_| result == 0));
            },
        )
    }

    /// Makes a `call` that may give this name to a file, which loses the name `from` if there is one.
    pub(crate) fn naming(self, from: Option<Self>, call: impl Fn() -> c_int) -> c_int {
        let before = || [self.find(), from.and_then(Self::find)];
        around(call, before, |result, before| {
            if result == 0 {
                before.into_iter().for_each(|it| note(Change::Left, it));
                note(Change::Arrived, self.find());
            }
        })
    }
}

/// Makes a `call` that binds a socket to an `address`, which for a Unix socket may create a file.
///
/// # Safety
///
/// The address is null, or has `len` bytes.
pub(crate) unsafe fn binding(address: *const u8, len: u32, call: impl Fn() -> c_int) -> c_int {
    const AF_UNIX: [u8; 2] = 1_u16.to_ne_bytes();
    // A `sockaddr_un`, whose path need not end in a zero, and one byte more.
    let mut copy = [0; 111];
    if !address.is_null() {
        // SAFETY: the caller's.
        unsafe { address.copy_to(copy.as_mut_ptr(), (len as usize).min(110)) };
    }
    match copy.strip_prefix(&AF_UNIX) {
        Some(path) => Name::of(path.as_ptr().cast()).making(call, |result| result == 0),
        None => call(),
    }
}

impl Found {
    fn of(fd: c_int) -> Option<Self> {
        let (mut link, mut path, mut status) = ([0; 32], [0; PATH_MAX], c::Statx::default());
        write!(&mut link[..], "/proc/self/fd/{fd}").ok()?;
        let link = CStr::from_bytes_until_nul(&link).ok()?;
        let (flags, mask) = (
            c::AT_EMPTY_PATH as usize,
            (c::STATX_BASIC_STATS | STATX_BTIME) as usize,
        );
        let arguments = [
            fd as _,
            c"".as_ptr() as _,
            flags,
            mask,
            &raw mut status as _,
        ];
        // SAFETY: both are given a C string, and as much room as they are told of.
        let length = unsafe {
            (syscall(arch::SYS_statx, arguments) == 0).then_some(())?;
            real::readlink(link.as_ptr(), path.as_mut_ptr(), PATH_MAX)
        };
        let birth = status.times[1];
        Some(Self {
            file: FileIdentity {
                inode: status.inode,
                birth: (birth.seconds as u64).wrapping_mul(1_000_000_000) + u64::from(birth.nanos),
            },
            is_empty: status.before_times[0] == 0,
            path,
            length: usize::try_from(length).ok().filter(|&it| it < PATH_MAX)?,
        })
    }
}

/// Makes `call` between the other two, or alone if there is no journal.
#[inline(never)]
fn around<T: Copy, B>(call: impl Fn() -> T, before: impl Fn() -> B, after: impl Fn(T, B)) -> T {
    if JOURNAL.get().is_none() {
        return call();
    }
    let (earlier, before) = (errno(), before());
    set_errno(earlier);
    let (result, error) = (call(), errno());
    after(result, before);
    set_errno(error);
    result
}

fn note(change: Change, found: Option<Found>) {
    let Some((journal, found)) = JOURNAL.get().zip(found) else {
        return;
    };
    let (file, path) = (found.file, &found.path[..found.length]);
    let head = Entry { change, file, path }.head();
    let parts = [&head[..], path].map(std::io::IoSlice::new);
    // SAFETY: the path is a C string, and an `IoSlice` is an `iovec`.
    unsafe {
        let fd = real::openat(c::AT_FDCWD, journal.as_ptr(), O_APPEND_TO | c::O_CLOEXEC);
        real::writev(fd, parts.as_ptr(), 2);
        c::close(fd);
    }
}
