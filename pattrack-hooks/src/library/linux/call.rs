//! Calling the system, and `errno`.

use std::ffi::{c_int, c_long};
use std::time::Duration;

use super::c;

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Errno(pub(crate) c_int);

impl Errno {
    pub(crate) const WOULD_BLOCK: Self = Self(c::EAGAIN);
}

#[inline]
pub(crate) fn errno() -> Errno {
    // SAFETY: it points to this thread's `errno`.
    Errno(unsafe { *c::__errno_location() })
}

#[inline]
pub(crate) fn set_errno(errno: Errno) {
    // SAFETY: it points to this thread's `errno`.
    unsafe { *c::__errno_location() = errno.0 };
}

/// A number that a function of libc returns. It is -1 if the call has failed.
pub(crate) trait Returned: Copy + From<i8> + PartialEq + TryInto<c_int> {}

impl Returned for c_int {}
impl Returned for c_long {}
impl Returned for isize {}

/// The result of a call that has just returned `value`.
pub(crate) fn checked<T: Returned>(value: T) -> Result<T, Errno> {
    match value == T::from(-1) {
        true => Err(errno()),
        false => Ok(value),
    }
}

/// The reverse of [`checked`].
pub(crate) fn returned<T: Returned>(result: Result<T, Errno>) -> T {
    result.unwrap_or_else(|errno| {
        set_errno(errno);
        T::from(-1)
    })
}

/// Makes a system call.
///
/// # Safety
///
/// That of the call.
pub(crate) unsafe fn syscall<const N: usize>(number: c_long, arguments: [usize; N]) -> c_long {
    let at = |index: usize| arguments.get(index).copied().unwrap_or(0);
    // SAFETY: the caller's.
    unsafe { c::syscall(number, at(0), at(1), at(2), at(3), at(4), at(5)) }
}

/// What one of the machine's clocks says, or 0 if there is no such clock.
pub(crate) fn real_time(clock: c_int) -> Duration {
    let mut time = c::Timespec::default();
    c::clock_gettime(clock, &mut time);
    time.duration().unwrap_or_default()
}
