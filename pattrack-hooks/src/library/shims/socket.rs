//! Sockets. One whose peer is not the run's own opens the outside.

use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::{ptr, slice};

use super::transfer::{Kind, Transfer, transfer};
use crate::library::linux::{self, Buffers, Direction, Errno, c, checked};
use crate::library::run::Turn;

unsafe extern "C" {
    #[link_name = "recvfrom"]
    fn receive_once(
        fd: c_int,
        buffer: *mut u8,
        len: usize,
        flags: c_int,
        address: *mut u8,
        address_len: *mut u32,
    ) -> isize;
    #[link_name = "recvmmsg"]
    fn receive_some(
        fd: c_int,
        messages: *mut c::CountedMessage,
        count: c_uint,
        flags: c_int,
        timeout: *mut c_void,
    ) -> c_int;
    #[link_name = "sendmmsg"]
    fn send_some(fd: c_int, messages: *mut c::CountedMessage, count: c_uint, flags: c_int)
    -> c_int;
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

/// The hook for a call that sends one message. Its address and control data go with the first part.
///
/// # Safety
///
/// The message is one that `sendmsg` may be given.
unsafe fn send_message(
    mut transfer: Transfer,
    (fd, flags): (c_int, c_int),
    message: &c::Message,
    all: usize,
    real: impl Fn() -> isize,
) -> isize {
    // SAFETY: the caller's.
    let result = transfer.call_for_all(all, real, |done| unsafe {
        if done == 0 {
            return checked(c::sendmsg(fd, message, flags | c::MSG_DONTWAIT));
        }
        let rest = Buffers::new(message.buffers, message.buffer_count).after(done);
        checked(c::sendmsg(
            fd,
            &rest.message(),
            flags | c::MSG_DONTWAIT | c::MSG_NOSIGNAL,
        ))
    });
    if result.is_ok() {
        // SAFETY: the caller's.
        unsafe { note_peer(transfer.turn(), message.address, message.address_len) };
    }
    transfer.finish(result)
}

/// The hook for `recvfrom`.
///
/// # Safety
///
/// That is what it asks.
unsafe fn receive(
    (fd, flags): (c_int, c_int),
    (buffer, len): (*mut u8, usize),
    (address, address_len): (*mut u8, *mut u32),
    real: impl Fn() -> isize,
) -> isize {
    let Some(mut transfer) = begin(fd, Direction::In, flags) else {
        return real();
    };
    let all = transfer.await_enough(len, flags);
    let result = transfer.call_for_all(all, real, |done| {
        let (rest, flags) = (buffer.wrapping_add(done), flags | c::MSG_DONTWAIT);
        // SAFETY: it is the rest of the same buffer.
        checked(unsafe { receive_once(fd, rest, len - done, flags, address, address_len) })
    });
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
        c::EINPROGRESS => {
            transfer
                .wait()
                .map_err(|it| if it == Errno::WOULD_BLOCK { error } else { it })?;
            match linux::option(fd, c::SOL_SOCKET, c::SO_ERROR) {
                Some(error @ 1..) => Err(Errno(error)),
                // This call marks the socket as connected.
                _ => linux::without_blocking(fd, real).or(Ok(0)),
            }
        }
        // A listener's queue is full, and there is no event for that to end.
        c::EAGAIN => {
            let result = Cell::new(Err(error));
            transfer.wait_until(&|| {
                if result.get() == Err(error) {
                    result.set(linux::without_blocking(fd, real));
                }
                result.get() != Err(error)
            })?;
            result.get()
        }
        _ => Err(error),
    }
}

fn accept_with(fd: c_int, real: impl Fn() -> c_int) -> c_int {
    let Some(mut transfer) = begin(fd, Direction::In, 0) else {
        return real();
    };
    let is_listening = linux::option(fd, c::SOL_SOCKET, c::SO_ACCEPTCONN) == Some(1);
    let waited = if transfer.may_block() && is_listening {
        transfer.wait()
    } else {
        Ok(())
    };
    // It blocks only if another process has just taken the connection.
    let result = waited.and_then(|()| transfer.turn().away(|| checked(real())));
    transfer.turn().has_io_changed = true;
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
        let mut result = match transfer.may_block() {
            true => transfer.attempt(|| linux::without_blocking(fd, real)),
            false => transfer.attempt(|| checked(real())),
        };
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
        let Some(transfer) = begin(fd, Direction::Out, flags) else {
            return real();
        };
        // SAFETY: that is what the original asks.
        unsafe { send_message(transfer, (fd, flags), &one(&c::Buffer { start: buffer.cast_mut(), len }), len, real) }
    };

    fn sendto(
        fd: c_int,
        buffer: *const u8,
        len: usize,
        flags: c_int,
        address: *const u8,
        address_len: u32,
    ) -> isize = |real| {
        let Some(transfer) = begin(fd, Direction::Out, flags) else {
            return real();
        };
        let (buffer, all) = (c::Buffer { start: buffer.cast_mut(), len }, transfer.all_of(len));
        let message = c::Message { address, address_len, ..one(&buffer) };
        // SAFETY: that is what the original asks.
        unsafe { send_message(transfer, (fd, flags), &message, all, real) }
    };

    fn sendmsg(fd: c_int, message: Option<&c::Message>, flags: c_int) -> isize = |real| {
        let Some((message, transfer)) = message.and_then(|it| Some((it, begin(fd, Direction::Out, flags)?))) else {
            return real();
        };
        // SAFETY: that is what the original asks.
        unsafe {
            let all = transfer.all_of(Buffers::new(message.buffers, message.buffer_count).len());
            send_message(transfer, (fd, flags), message, all, real)
        }
    };

    fn sendmmsg(fd: c_int, messages: *mut c::CountedMessage, count: c_uint, flags: c_int) -> c_int = |real| {
        let Some(mut transfer) = begin(fd, Direction::Out, flags) else {
            return real();
        };
        let all = transfer.all_of(count.min(c::UIO_MAXIOV as c_uint) as usize);
        let result = transfer.call_for_all(all, || real() as isize, |done| {
            let (rest, flags) = (messages.wrapping_add(done), flags | c::MSG_DONTWAIT);
            // SAFETY: they are the rest of the same messages.
            checked(unsafe { send_some(fd, rest, count - done as c_uint, flags) } as isize)
        });
        for index in 0..result.unwrap_or(0) as usize {
            // SAFETY: the kernel has just sent it.
            unsafe {
                let sent = (*messages.add(index)).message;
                note_peer(transfer.turn(), sent.address, sent.address_len);
            }
        }
        transfer.finish(result) as c_int
    };

    fn recv(fd: c_int, buffer: *mut u8, len: usize, flags: c_int) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { receive((fd, flags), (buffer, len), (ptr::null_mut(), ptr::null_mut()), real) }
    };

    fn recvfrom(
        fd: c_int,
        buffer: *mut u8,
        len: usize,
        flags: c_int,
        address: *mut u8,
        address_len: *mut u32,
    ) -> isize = |real| {
        // SAFETY: that is what the original asks.
        unsafe { receive((fd, flags), (buffer, len), (address, address_len), real) }
    };

    fn recvmsg(fd: c_int, message: Option<&Cell<c::Message>>, flags: c_int) -> isize = |real| {
        let Some((message, mut transfer)) = message.and_then(|it| Some((it, begin(fd, Direction::In, flags)?))) else {
            return real();
        };
        let asked = message.get();
        // SAFETY: that is what the original asks.
        let buffers = unsafe { Buffers::new(asked.buffers, asked.buffer_count) };
        let all = transfer.await_enough(buffers.len(), flags);
        let result = transfer.call_for_all(all, real, |done| {
            // Control data ends the call, however few bytes have come.
            if done > 0 && message.get().control_len > 0 {
                return Ok(0);
            }
            let rest = buffers.after(done);
            let mut part = c::Message { buffers: if done > 0 { rest.message().buffers } else { asked.buffers }, ..asked };
            // SAFETY: it is the same message, with the rest of its buffers.
            let moved = checked(unsafe { c::recvmsg(fd, &mut part, flags | c::MSG_DONTWAIT) })?;
            message.set(c::Message { buffers: asked.buffers, ..part });
            Ok(moved)
        });
        drop(buffers);
        transfer.finish(result)
    };

    /// The kernel looks at the timeout only after each message.
    fn recvmmsg(
        fd: c_int,
        messages: *mut c::CountedMessage,
        count: c_uint,
        flags: c_int,
        timeout: Option<&Cell<c::Timespec>>,
    ) -> c_int = |real| {
        let Some(mut transfer) = begin(fd, Direction::In, flags) else {
            return real();
        };
        let left = timeout.and_then(|time| time.get().duration());
        let deadline = left.map(|left| transfer.turn().now().saturating_add(left));
        let all = if flags & c::MSG_WAITFORONE == 0 { transfer.all_of(count as usize) } else { 0 };
        let some = |done: c_int, more_flags| {
            let (rest, count) = (messages.wrapping_add(done as usize), count - done as c_uint);
            // SAFETY: they are the rest of the same messages.
            unsafe { receive_some(fd, rest, count, flags | more_flags, ptr::null_mut()) }
        };
        let at_once = |done| checked(some(done, c::MSG_DONTWAIT));
        let mut result = transfer.call(real, || at_once(0));
        while let (Ok(done @ 1..), true) = (result, transfer.may_block()) {
            let is_late = deadline.is_some_and(|deadline| deadline <= transfer.turn().now());
            let goes_on = !is_late && (done as usize) < all;
            match goes_on.then(|| transfer.call(|| some(done, 0), || at_once(done))) {
                Some(Ok(more @ 1..)) => result = Ok(done + more),
                _ => break,
            }
        }
        transfer.finish(result)
    };
}

/// A message of one buffer.
fn one(buffer: &c::Buffer) -> c::Message {
    c::Message {
        buffers: buffer,
        buffer_count: 1,
        ..c::Message::EMPTY
    }
}
