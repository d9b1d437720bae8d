//! Questions about file descriptors.

use std::ffi::{CStr, c_int, c_short};
use std::fs;

use super::call::{Errno, Returned, checked, syscall};
use super::{arch, c};

/// What `statx` says of a file.
#[derive(Clone, Copy)]
pub(crate) struct Status(pub(crate) c::Statx);

impl Status {
    pub(crate) fn of(fd: c_int) -> Option<Self> {
        Self::at(fd, c"", c::AT_EMPTY_PATH)
    }

    pub(crate) fn of_path(path: &CStr) -> Option<Self> {
        Self::at(c::AT_FDCWD, path, 0)
    }

    fn at(fd: c_int, path: &CStr, flags: c_int) -> Option<Self> {
        let mut status = c::Statx::default();
        let (path, mask) = (path.as_ptr() as usize, c::STATX_BASIC_STATS as usize);
        let out = &raw mut status as usize;
        // SAFETY: the path is a C string, and `status` has the kernel's layout.
        let result = unsafe { syscall(arch::SYS_statx, [fd as _, path, flags as _, mask, out]) };
        (result == 0).then_some(Self(status))
    }

    /// One of `S_IF*`, or 0 for an eventfd, an epoll instance and the like.
    pub(crate) fn kind(&self) -> u16 {
        self.0.mode & c::S_IFMT
    }

    /// What tells the file from every other: its device and its inode.
    pub(crate) fn identity(&self) -> ([u32; 2], u64) {
        (self.0.device, self.0.inode)
    }
}

pub(super) fn flags(fd: c_int) -> c_int {
    // SAFETY: it takes no argument.
    unsafe { c::fcntl(fd, c::F_GETFL) }
}

pub(crate) fn is_blocking(fd: c_int) -> bool {
    flags(fd) & c::O_NONBLOCK == 0
}

/// Makes a call on a blocking descriptor as if it were not. Any process that shares the descriptor
/// sees that too, so it is only for calls that have no other way.
pub(crate) fn without_blocking<T: Returned>(
    fd: c_int,
    call: impl FnOnce() -> T,
) -> Result<T, Errno> {
    let flags = flags(fd);
    // SAFETY: it takes a number.
    let set_flags = |flags: c_int| unsafe { c::fcntl(fd, c::F_SETFL, flags) };
    set_flags(flags | c::O_NONBLOCK);
    let result = checked(call());
    set_flags(flags);
    result
}

/// Whether `fd` has one of `events`, has failed or has hung up.
pub(crate) fn is_ready(fd: c_int, events: c_short) -> bool {
    poll(fd, events) != 0
}

/// Whether `fd` has this very `event`.
pub(crate) fn has_event(fd: c_int, event: c_short) -> bool {
    poll(fd, event) & event != 0
}

fn poll(fd: c_int, events: c_short) -> c_short {
    let mut entry = c::PollFd {
        fd,
        events,
        returned: 0,
    };
    // SAFETY: there is one entry.
    unsafe { c::poll(&mut entry, 1, 0) };
    entry.returned
}

/// The process's open descriptors, among them one that is closed again by the time it is used.
pub(crate) fn open_descriptors() -> Vec<c_int> {
    let entries = fs::read_dir("/proc/self/fd").into_iter().flatten();
    entries
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
        .collect()
}

/// One of a socket's queues.
#[derive(Clone, Copy)]
pub(crate) enum Queue {
    Unread,
    Unsent,
    /// What is unsent, or has not been acknowledged.
    Undelivered,
}

/// How many bytes are in one of the queues of `fd`, or 0 if it has no such queue.
pub(crate) fn queued(fd: c_int, queue: Queue) -> usize {
    let request = match queue {
        Queue::Unread => c::FIONREAD,
        Queue::Unsent => c::SIOCOUTQNSD,
        Queue::Undelivered => c::TIOCOUTQ,
    };
    let mut bytes: c_int = 0;
    // SAFETY: each writes one `int`.
    unsafe { c::ioctl(fd, request, &raw mut bytes) };
    bytes.max(0) as usize
}

/// The `sockaddr` that `fd` is bound to.
pub(crate) fn address_of(fd: c_int) -> Option<Vec<u8>> {
    let (mut bytes, mut len) = ([0; 128], 128);
    // SAFETY: at most `len` bytes are written.
    let result = unsafe { c::getsockname(fd, bytes.as_mut_ptr(), &mut len) };
    Some(bytes.get(..len as usize).filter(|_| result == 0)?.to_vec())
}

/// The value of a socket's option.
///
/// # Safety
///
/// Any bytes are a valid value of the type.
pub(crate) unsafe trait OptionValue: Copy + Default {}

// SAFETY: it is a number.
unsafe impl OptionValue for c_int {}
// SAFETY: it is made of numbers.
unsafe impl OptionValue for c::Timeval {}
// SAFETY: it is made of numbers.
unsafe impl OptionValue for c::Linger {}
// SAFETY: it is made of numbers.
unsafe impl OptionValue for c::TcpInfo {}

/// An option of a socket.
pub(crate) fn option<T: OptionValue>(fd: c_int, level: c_int, name: c_int) -> Option<T> {
    let (mut value, mut len) = (T::default(), size_of::<T>() as u32);
    // SAFETY: at most `len` bytes are written, and any are a valid `T`.
    let result = unsafe { c::getsockopt(fd, level, name, (&raw mut value).cast(), &mut len) };
    (result == 0).then_some(value)
}

pub(crate) fn set_option<T: OptionValue>(fd: c_int, level: c_int, name: c_int, value: T) {
    // SAFETY: the value is that long.
    unsafe {
        c::setsockopt(
            fd,
            level,
            name,
            (&raw const value).cast(),
            size_of::<T>() as u32,
        )
    };
}
