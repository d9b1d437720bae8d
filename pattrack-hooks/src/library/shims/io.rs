//! Reading, writing, duplicating and closing descriptors of any kind.

use std::ffi::{c_int, c_uint};
use std::slice;
use std::time::Duration;

use super::transfer::{Kind, Transfer, transfer_on};
use super::{output, random};
use crate::library::linux::{
    self, Buffers, Direction, Queue, Status, c, checked, is_blocking, is_ready, returned,
    without_blocking,
};
use crate::library::run::Turn;
use crate::protocol::Target;

/// The hook for `read`, `write` and their forms with several buffers, which give `is_vectored`.
fn move_bytes(
    turn: Turn,
    (fd, kind): (c_int, Kind),
    (direction, is_vectored): (Direction, bool),
    buffers: impl FnOnce() -> Buffers,
    real: impl Fn() -> isize,
) -> isize {
    // What a call with no bytes does differs from one form to the next.
    let buffers = matches!(kind, Kind::Pipe | Kind::Socket).then(buffers);
    let Some(buffers) = buffers.filter(|it| it.len() > 0) else {
        return transfer_on(turn, (fd, kind), direction, 0, real);
    };
    let mut transfer = Transfer::new(turn, (fd, kind), direction, 0);
    let all = match direction {
        Direction::In => transfer.await_enough(buffers.len(), 0),
        Direction::Out if is_vectored => transfer.all_of(buffers.len()),
        Direction::Out => buffers.len(),
    };
    let result = transfer.call_for_all(all, real, |done| {
        buffers.after(done).move_at_once(fd, direction)
    });
    drop(buffers);
    transfer.finish(result)
}

/// The same, in a hook that has nothing else to do.
fn enter_and_move(
    fd: c_int,
    direction: Direction,
    buffers: impl FnOnce() -> Buffers,
    real: impl Fn() -> isize,
) -> isize {
    let turn = if direction == Direction::In {
        Turn::enter_to_wait()
    } else {
        Turn::enter()
    };
    let Some(turn) = turn else {
        return real();
    };
    let kind = Kind::of(turn.process, fd);
    move_bytes(turn, (fd, kind), (direction, true), buffers, real)
}

/// The hook for a call that makes a duplicate of `fd`, and gives its number.
pub(super) fn duplicate(fd: c_int, real: impl FnOnce() -> c_int) -> c_int {
    let copy = real();
    if let Some(mut turn) = (copy >= 0).then(Turn::enter).flatten() {
        turn.note_duplicate(fd, copy);
    }
    copy
}

/// Waits as closing the socket `fd` would, if that has `SO_LINGER`. The kernel's own wait would keep
/// the turn from the thread that is to take the data.
fn linger(transfer: &mut Transfer, fd: c_int) {
    let linger = linux::option::<c::Linger>(fd, c::SOL_SOCKET, c::SO_LINGER);
    let Some(c::Linger {
        is_on: 1..,
        seconds: seconds @ 1..,
    }) = linger
    else {
        return;
    };
    let identity = |fd| Status::of(fd).map(|status| status.identity());
    let is_copy = |other| other != fd && identity(other) == identity(fd);
    let is_tcp = linux::option::<c_int>(fd, c::IPPROTO_TCP, c::TCP_NODELAY).is_some();
    if is_tcp && !linux::open_descriptors().into_iter().any(is_copy) {
        let deadline = transfer.turn().now() + Duration::from_secs(seconds as u64);
        transfer.set_deadline(Some(deadline));
        // However the wait ends, the socket is closed, and the kernel goes on sending.
        let _ =
            transfer.wait_until(&|| linux::queued(fd, Queue::Undelivered) == 0 || is_ready(fd, 0));
        linux::set_option(fd, c::SOL_SOCKET, c::SO_LINGER, c::Linger::default());
    }
}

wrap! {
    fn read(fd: c_int, buffer: *mut u8, len: usize) -> isize = |real| {
        let Some(turn) = Turn::enter_to_wait() else {
            return real();
        };
        // SAFETY: that is what the original asks.
        let buffers = || unsafe { Buffers::one(buffer, len) };
        match Kind::of(turn.process, fd) {
            Kind::Random => {
                drop(turn);
                // SAFETY: that is what the original asks.
                if unsafe { random::fill(buffer, len) } { len as isize } else { real() }
            }
            kind => move_bytes(turn, (fd, kind), (Direction::In, false), buffers, real),
        }
    };

    fn write(fd: c_int, buffer: *const u8, len: usize) -> isize = |real| {
        let text = || match buffer.is_null() {
            true => &[],
            // SAFETY: that is what the original asks.
            false => unsafe { slice::from_raw_parts(buffer, len) },
        };
        let Some(mut turn) = Turn::enter() else {
            output::note_unscheduled(fd, text());
            return real();
        };
        // SAFETY: that is what the original asks.
        let buffers = || unsafe { Buffers::one(buffer, len) };
        match Kind::of(turn.process, fd) {
            Kind::Output => {
                // The thread keeps the turn, however slow the terminal is.
                let is_wanted = output::note(&mut turn, fd, text());
                let result = checked(if is_wanted { real() } else { len as isize });
                drop(turn);
                returned(result)
            }
            kind => move_bytes(turn, (fd, kind), (Direction::Out, false), buffers, real),
        }
    };

    fn readv(fd: c_int, buffers: *const c::Buffer, count: c_int) -> isize = |real| {
        // SAFETY: that is what the original asks.
        enter_and_move(fd, Direction::In, || unsafe { Buffers::new(buffers, count as usize) }, real)
    };

    fn writev(fd: c_int, buffers: *const c::Buffer, count: c_int) -> isize = |real| {
        // SAFETY: that is what the original asks.
        enter_and_move(fd, Direction::Out, || unsafe { Buffers::new(buffers, count as usize) }, real)
    };

    fn eventfd_read(fd: c_int, count: *mut u64) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        let buffers = || unsafe { Buffers::one(count.cast(), 8) };
        enter_and_move(fd, Direction::In, buffers, || bytes_of_count(real())).min(0) as c_int
    };

    fn eventfd_write(fd: c_int, count: u64) -> c_int = |real| {
        // SAFETY: the count outlives the call.
        let buffers = || unsafe { Buffers::one((&raw const count).cast(), 8) };
        enter_and_move(fd, Direction::Out, buffers, || bytes_of_count(real())).min(0) as c_int
    };

    fn splice(
        from: c_int,
        from_offset: *mut i64,
        to: c_int,
        to_offset: *mut i64,
        len: usize,
        flags: c_uint,
    ) -> isize = |real| copy(from, to, flags & c::SPLICE_F_NONBLOCK != 0, real);

    fn sendfile64(to: c_int, from: c_int, offset: *mut i64, len: usize) -> isize =
        |real| copy(from, to, false, real);

    fn dup(fd: c_int) -> c_int = |real| duplicate(fd, real);

    fn dup2(fd: c_int, copy: c_int) -> c_int = |real| duplicate(fd, real);

    fn dup3(fd: c_int, copy: c_int, flags: c_int) -> c_int = |real| duplicate(fd, real);

    /// Closing one end of something is seen at the other, and closing a file releases its locks.
    fn close(fd: c_int) -> c_int = |real| {
        let Some(mut turn) = Turn::enter() else {
            return real();
        };
        let kind = Kind::of(turn.process, fd);
        if !matches!(kind, Kind::Pipe | Kind::Socket) {
            turn.has_io_changed = true;
            if kind == Kind::File {
                turn.note_unseen(Target::Files);
            }
            drop(turn);
            return real();
        }
        let mut transfer = Transfer::new(turn, (fd, kind), Direction::Out, c::MSG_DONTWAIT);
        if kind == Kind::Socket {
            linger(&mut transfer, fd);
        }
        transfer.turn().model.timers.remove(fd);
        transfer.turn().sockets.remove(fd);
        let result = transfer.attempt(|| checked(real()));
        transfer.finish(result)
    };
}

/// What `read` or `write` would have returned, where a call on an eventfd has this `result`.
fn bytes_of_count(result: c_int) -> isize {
    if result == 0 { 8 } else { -1 }
}

/// The hook for a call that moves data from one descriptor to another. If it `spares_pipes`, it
/// waits for no pipe.
fn copy(from: c_int, to: c_int, spares_pipes: bool, real: impl Fn() -> isize) -> isize {
    let Some(turn) = Turn::enter() else {
        return real();
    };
    let [source, target] = [from, to].map(|fd| Kind::of(turn.process, fd));
    let flags = |kind| {
        if spares_pipes && kind == Kind::Pipe {
            c::MSG_DONTWAIT
        } else {
            0
        }
    };
    if !matches!(source, Kind::Pipe | Kind::Socket) {
        return transfer_on(turn, (to, target), Direction::Out, flags(target), real);
    }
    let mut transfer = Transfer::new(turn, (from, source), Direction::In, flags(source));
    let may_wait =
        is_blocking(to) && matches!(target, Kind::Pipe | Kind::Socket) && flags(target) == 0;
    let call = || {
        if may_wait {
            returned(without_blocking(to, &real))
        } else {
            real()
        }
    };
    let has_room = if may_wait {
        transfer.wait_until(&|| is_ready(to, c::POLLOUT))
    } else {
        Ok(())
    };
    let result = has_room.and_then(|()| transfer.call(call, || without_blocking(from, call)));
    transfer.finish(result)
}
