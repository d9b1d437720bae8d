//! Sockets. One whose peer is not the run's own opens the outside.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::slice;

use super::transfer::{Direction, Kind, Transfer, transfer};
use crate::library::linux::{self, Errno, c, checked};
use crate::library::run::Turn;

unsafe extern "C" {
    #[link_name = "recv"]
    fn recv_part(fd: c_int, buffer: *mut u8, len: usize, flags: c_int) -> isize;
}

fn begin(fd: c_int, direction: Direction, flags: c_int) -> Option<Transfer> {
    Some(Transfer::new(
        Turn::enter_to_wait()?,
        (fd, Kind::Socket),
        direction,
        flags,
    ))
}

/// Notes that a socket has been connected to, or has sent to, the `sockaddr` at `address`.
///
/// # Safety
///
/// That is null, or has `len` bytes.
unsafe fn note_peer(turn: &mut Turn, address: *const u8, len: u32) {
    // SAFETY: the caller's.
    let bytes = || unsafe { slice::from_raw_parts(address, len as usize) };
    if !address.is_null() && turn.model.addresses.is_outside(bytes()) {
        turn.note_exclusive();
        turn.open_outside_for_good();
    }
}

/// The hook for a call that sends once, to the `sockaddr` at `address`.
///
/// # Safety
///
/// That is null, or has `len` bytes.
unsafe fn send_to(
    (fd, flags): (c_int, c_int),
    (address, len): (*const u8, u32),
    real: impl Fn() -> isize,
) -> isize {
    let Some(mut transfer) = begin(fd, Direction::Out, flags) else {
        return real();
    };
    let result = transfer.call(real);
    if result.is_ok() {
        // SAFETY: the caller's.
        unsafe { note_peer(transfer.turn(), address, len) };
    }
    transfer.finish(result)
}

/// Waits as a blocking `connect` would have, where one that does not block gave `error`.
fn await_connection(
    transfer: &mut Transfer,
    fd: c_int,
    error: Errno,
    real: &dyn Fn() -> c_int,
) -> Result<c_int, Errno> {
    match error.0 {
        c::EINPROGRESS if transfer.wait() => match linux::option(fd, c::SOL_SOCKET, c::SO_ERROR) {
            Some(error @ 1..) => Err(Errno(error)),
            // This call marks the socket as connected.
            _ => linux::without_blocking(fd, real).or(Ok(0)),
        },
        // A listener's queue is full, and there is no event for that to end.
        c::EAGAIN => {
            let result = Cell::new(Err(error));
            transfer.wait_until(&|| {
                if result.get() == Err(error) {
                    result.set(linux::without_blocking(fd, real));
                }
                result.get() != Err(error)
            });
            result.get()
        }
        _ => Err(error),
    }
}

fn accept_with(fd: c_int, real: impl Fn() -> c_int) -> c_int {
    let Some(mut transfer) = begin(fd, Direction::In, 0) else {
        return real();
    };
    let result = transfer.call(real);
    if let Ok(stream) = result {
        transfer.turn().sockets.flush(stream);
    }
    transfer.finish(result)
}

wrap! {
    fn bind(fd: c_int, address: *const u8, len: u32) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        let real = || unsafe { linux::journal::binding(address, len, real) };
        let Some(mut transfer) = begin(fd, Direction::Out, c::MSG_DONTWAIT) else {
            return real();
        };
        let result = checked(real());
        transfer.turn().note_exclusive();
        if let Some(address) = linux::address_of(fd) {
            transfer.turn().model.addresses.add(&address);
        }
        transfer.finish(result)
    };

    fn listen(fd: c_int, backlog: c_int) -> c_int =
        |real| transfer(fd, Direction::Out, c::MSG_DONTWAIT, real);

    fn shutdown(fd: c_int, how: c_int) -> c_int =
        |real| transfer(fd, Direction::Out, c::MSG_DONTWAIT, real);

    fn connect(fd: c_int, address: *const u8, len: u32) -> c_int = |real| {
        let Some(mut transfer) = begin(fd, Direction::Out, 0) else {
            return real();
        };
        let mut result = transfer.attempt(real);
        let is_refused = linux::is_ready(fd, 0);
        if matches!(result, Ok(_) | Err(Errno(c::EINPROGRESS | c::EAGAIN))) && !is_refused {
            // SAFETY: that is what the original asks.
            unsafe { note_peer(transfer.turn(), address, len) };
        }
        if let (Err(error), true) = (result, transfer.may_block()) {
            result = await_connection(&mut transfer, fd, error, &real);
        }
        transfer.finish(result)
    };

    fn accept(fd: c_int, address: *mut u8, len: *mut u32) -> c_int = |real| accept_with(fd, real);

    fn accept4(fd: c_int, address: *mut u8, len: *mut u32, flags: c_int) -> c_int =
        |real| accept_with(fd, real);

    fn send(fd: c_int, buffer: *const u8, len: usize, flags: c_int) -> isize = |real| {
        let Some(mut transfer) = begin(fd, Direction::Out, flags) else {
            return real();
        };
        // SAFETY: it is the rest of the same buffer.
        let rest = |done| unsafe { c::send(fd, buffer.wrapping_add(done), len - done, flags) };
        let result = transfer.call_for_all(len, rest);
        transfer.finish(result)
    };

    fn sendto(
        fd: c_int,
        buffer: *const u8,
        len: usize,
        flags: c_int,
        address: *const u8,
        address_len: u32,
    ) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { send_to((fd, flags), (address, address_len), real) }
    };

    fn sendmsg(fd: c_int, message: &c::Message, flags: c_int) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { send_to((fd, flags), (message.address, message.address_len), real) }
    };

    fn sendmmsg(fd: c_int, messages: *const c::Message, count: c_uint, flags: c_int) -> c_int = |real| {
        // SAFETY: that is what the original asks, and each entry starts with a message.
        unsafe {
            let first = messages.as_ref().filter(|_| count > 0);
            let peer = first.map_or((std::ptr::null(), 0), |it| (it.address, it.address_len));
            send_to((fd, flags), peer, || real() as isize) as c_int
        }
    };

    fn recv(fd: c_int, buffer: *mut u8, len: usize, flags: c_int) -> isize = |real| {
        let Some(mut transfer) = begin(fd, Direction::In, flags) else {
            return real();
        };
        let wanted = if flags & (c::MSG_WAITALL | c::MSG_PEEK) == c::MSG_WAITALL { len } else { 0 };
        // SAFETY: it is the rest of the same buffer.
        let rest = |done| unsafe { recv_part(fd, buffer.wrapping_add(done), len - done, flags) };
        let result = transfer.call_for_all(wanted, rest);
        transfer.finish(result)
    };

    fn recvfrom(
        fd: c_int,
        buffer: *mut u8,
        len: usize,
        flags: c_int,
        address: *mut u8,
        address_len: *mut u32,
    ) -> isize = |real| transfer(fd, Direction::In, flags, real);

    fn recvmsg(fd: c_int, message: *mut c_void, flags: c_int) -> isize =
        |real| transfer(fd, Direction::In, flags, real);

    fn recvmmsg(
        fd: c_int,
        messages: *mut c_void,
        count: c_uint,
        flags: c_int,
        timeout: *mut c_void,
    ) -> c_int = |real| transfer(fd, Direction::In, flags, real);
}
