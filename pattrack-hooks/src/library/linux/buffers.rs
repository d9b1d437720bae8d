//! Reading and writing a blocking descriptor without blocking, and without changing its flags,
//! which every process that has the descriptor shares.

use std::ffi::c_int;
use std::slice;

use super::call::{Errno, checked, syscall};
use super::descriptor::{Status, flags, is_ready, without_blocking};
use super::{arch, c};

/// Which way data goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    In,
    Out,
}

/// Buffers that the program has given to a call. Only the kernel looks inside them.
pub(crate) struct Buffers(Vec<c::Buffer>);

impl Buffers {
    /// # Safety
    ///
    /// While this lives, the kernel may read them, and write them if they are used to receive.
    /// `buffers` has `count` entries, unless that is more than the kernel takes.
    pub(crate) unsafe fn new(buffers: *const c::Buffer, count: usize) -> Self {
        if buffers.is_null() || count > c::UIO_MAXIOV as usize {
            return Self(Vec::new());
        }
        // SAFETY: the caller's.
        Self(unsafe { slice::from_raw_parts(buffers, count) }.to_vec())
    }

    /// # Safety
    ///
    /// As for [`new`](Self::new).
    pub(crate) unsafe fn one(start: *const u8, len: usize) -> Self {
        let start = start.cast_mut();
        Self(vec![c::Buffer { start, len }])
    }

    pub(crate) fn len(&self) -> usize {
        self.0.iter().fold(0, |sum, it| sum.saturating_add(it.len))
    }

    /// What is left of them after so many bytes.
    pub(crate) fn after(&self, mut done: usize) -> Self {
        let rest = |&c::Buffer { start, len }: &c::Buffer| {
            let used = done.min(len);
            done -= used;
            c::Buffer {
                start: start.wrapping_add(used),
                len: len - used,
            }
        };
        Self(self.0.iter().map(rest).collect())
    }

    /// A message of these buffers, with no address and no control data.
    pub(crate) fn message(&self) -> c::Message {
        c::Message {
            buffers: self.0.as_ptr(),
            buffer_count: self.0.len(),
            ..c::Message::EMPTY
        }
    }

    /// Calls `preadv2` or `pwritev2`, at the descriptor's own position.
    fn call(&self, fd: c_int, direction: Direction, flags: c_int) -> isize {
        let number = match direction {
            Direction::In => arch::SYS_preadv2,
            Direction::Out => arch::SYS_pwritev2,
        };
        let (buffers, count) = (self.0.as_ptr() as usize, self.0.len());
        // SAFETY: the buffers are the program's, for such a call.
        unsafe { syscall(number, [fd as _, buffers, count, usize::MAX, 0, flags as _]) as isize }
    }

    /// Reads or writes a pipe, a socket or the like. Gives `EAGAIN` where that would have blocked.
    pub(crate) fn move_at_once(&self, fd: c_int, direction: Direction) -> Result<isize, Errno> {
        match checked(self.call(fd, direction, c::RWF_NOWAIT)) {
            Err(Errno(c::EOPNOTSUPP)) => {}
            result => return result,
        }
        // A named pipe refuses that flag, as does any pipe before Linux 6.4, and an eventfd to write.
        let kind = Status::of(fd).map(|status| status.kind());
        if kind == Some(0)
            && direction == Direction::Out
            && self.is_small_count()
            && is_ready(fd, c::POLLOUT)
        {
            return checked(self.call(fd, direction, 0));
        }
        match (kind == Some(c::S_IFIFO)).then(|| open_again(fd)).flatten() {
            Some(own) => {
                let result = checked(self.call(own, direction, 0));
                c::close(own);
                result
            }
            None => without_blocking(fd, || self.call(fd, direction, 0)),
        }
    }

    /// Whether they are a count for an eventfd that only a counter near its limit has no room for.
    fn is_small_count(&self) -> bool {
        // SAFETY: the program has given the bytes to be written.
        let read = |start: *mut u8| unsafe { start.cast::<u64>().read_unaligned() };
        matches!(self.0[..], [c::Buffer { start, len: 8 }] if !start.is_null() && read(start) <= u32::MAX.into())
    }
}

/// The same end of the pipe that `fd` is, but with flags of its own, and not blocking.
fn open_again(fd: c_int) -> Option<c_int> {
    let (path, access) = (format!("/proc/self/fd/{fd}\0"), flags(fd) & c::O_ACCMODE);
    // SAFETY: the path is a C string.
    checked(unsafe { c::open(path.as_ptr().cast(), access | c::O_NONBLOCK | c::O_CLOEXEC) }).ok()
}
