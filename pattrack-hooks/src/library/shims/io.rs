//! Reading, writing and closing descriptors of any kind.

use std::ffi::{c_int, c_uint, c_void};
use std::slice;

use super::transfer::{Direction, Kind, Transfer, transfer, transfer_on};
use super::{output, random};
use crate::library::linux::{Errno, c, checked, is_blocking, is_ready, returned, without_blocking};
use crate::library::run::Turn;
use crate::protocol::Target;

unsafe extern "C" {
    #[link_name = "write"]
    fn write_part(fd: c_int, buffer: *const u8, len: usize) -> isize;
}

wrap! {
    fn read(fd: c_int, buffer: *mut u8, len: usize) -> isize = |real| {
        let Some(turn) = Turn::enter() else {
            return real();
        };
        match Kind::of(turn.process, fd) {
            Kind::Random => {
                drop(turn);
                // SAFETY: that is what the original asks.
                if unsafe { random::fill(buffer, len) } { len as isize } else { real() }
            }
            kind => transfer_on(turn, (fd, kind), Direction::In, 0, real),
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
        match Kind::of(turn.process, fd) {
            Kind::Output => {
                // The thread keeps the turn, however slow the terminal is.
                let is_wanted = output::note(&mut turn, fd, text());
                let result = checked(if is_wanted { real() } else { len as isize });
                drop(turn);
                returned(result)
            }
            kind @ (Kind::Pipe | Kind::Socket) => {
                let mut transfer = Transfer::new(turn, (fd, kind), Direction::Out, 0);
                // SAFETY: it is the rest of the same buffer.
                let rest = |done| unsafe { write_part(fd, buffer.wrapping_add(done), len - done) };
                let result = transfer.call_for_all(len, rest);
                transfer.finish(result)
            }
            kind => transfer_on(turn, (fd, kind), Direction::Out, 0, real),
        }
    };

    fn readv(fd: c_int, buffers: *const c_void, count: c_int) -> isize =
        |real| transfer(fd, Direction::In, 0, real);

    fn writev(fd: c_int, buffers: *const c_void, count: c_int) -> isize =
        |real| transfer(fd, Direction::Out, 0, real);

    fn eventfd_read(fd: c_int, count: *mut u64) -> c_int =
        |real| transfer(fd, Direction::In, 0, real);

    fn eventfd_write(fd: c_int, count: u64) -> c_int =
        |real| transfer(fd, Direction::Out, 0, real);

    fn splice(
        from: c_int,
        from_offset: *mut i64,
        to: c_int,
        to_offset: *mut i64,
        len: usize,
        flags: c_uint,
    ) -> isize = |real| copy(from, to, real);

    fn sendfile64(to: c_int, from: c_int, offset: *mut i64, len: usize) -> isize =
        |real| copy(from, to, real);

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
        transfer.turn().model.timers.remove(fd);
        transfer.turn().sockets.remove(fd);
        let result = transfer.attempt(real);
        transfer.finish(result)
    };
}

/// The hook for a call that moves data from one descriptor to another.
fn copy(from: c_int, to: c_int, real: impl Fn() -> isize) -> isize {
    let Some(turn) = Turn::enter() else {
        return real();
    };
    let [source, target] = [from, to].map(|fd| Kind::of(turn.process, fd));
    if !matches!(source, Kind::Pipe | Kind::Socket) {
        return transfer_on(turn, (to, target), Direction::Out, 0, real);
    }
    let mut transfer = Transfer::new(turn, (from, source), Direction::In, 0);
    let may_wait = is_blocking(to) && matches!(target, Kind::Pipe | Kind::Socket);
    let result = match may_wait {
        true if !transfer.wait_until(&|| is_ready(to, c::POLLOUT)) => Err(Errno::WOULD_BLOCK),
        true => transfer.call(|| returned(without_blocking(to, &real))),
        false => transfer.call(&real),
    };
    transfer.finish(result)
}
