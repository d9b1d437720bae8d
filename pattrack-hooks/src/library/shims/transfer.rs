//! What the hooks that move data through a descriptor share.
//!
//! The data really goes through the kernel. But a call is never allowed to block there: it is
//! tried without blocking, and the thread waits for its descriptor under the scheduler.
//!
//! All pipes, sockets and the like count as one object, and all files as another. That orders more
//! than the program does, and spares working out which descriptors are ends of the same thing.

use std::ffi::c_int;

use pattrack_scheduler::Decision;

use crate::library::linux::{self, Direction, Errno, Queue, Returned, Status, c, checked};
use crate::library::role::Process;
use crate::library::run::{Deadline, OnSignal, Turn};
use crate::protocol::{Op, Operand, Record, Target, Waiting};

/// What a descriptor is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// What standard output or standard error began as.
    Output,
    /// `/dev/random` or `/dev/urandom`.
    Random,
    /// A file or a folder.
    File,
    Socket,
    /// A pipe, an eventfd, an epoll instance or the like.
    Pipe,
    /// A device, a file in `/proc` or `/sys`, or nothing.
    Other,
}

impl Kind {
    pub(super) fn of(process: &Process, fd: c_int) -> Self {
        let Some(status) = Status::of(fd) else {
            return Self::Other;
        };
        let is_output = |output: &Status| output.identity() == status.identity();
        let is_near = |folder: &Status| folder.0.device == status.0.device;
        match status.kind() {
            _ if process.outputs.iter().flatten().any(is_output) => Self::Output,
            c::S_IFCHR if matches!(status.0.special_device, [1, 8 | 9]) => Self::Random,
            _ if process.kernel_folders.iter().flatten().any(is_near) => Self::Other,
            c::S_IFREG | c::S_IFDIR => Self::File,
            c::S_IFSOCK => Self::Socket,
            c::S_IFIFO | 0 => Self::Pipe,
            _ => Self::Other,
        }
    }
}

/// Makes a call on a file as one operation. It may block, as opening a named pipe does.
///
/// `fd` is the file's descriptor, or `None` if the call gives that or takes only a path.
pub(super) fn file_operation<T: Returned>(
    mut turn: Turn,
    direction: Direction,
    fd: Option<c_int>,
    call: impl FnOnce() -> T,
) -> Result<T, Errno> {
    turn.announce(Some(Target::Files), direction == Direction::In);
    let result = turn.away(|| checked(call()));
    let opened = || result.ok()?.try_into().ok().filter(|&fd| fd > 0);
    let fd = fd.or_else(opened).unwrap_or(-1);
    if direction == Direction::In {
        turn.record(Op::FileRead, Operand::Descriptor(fd));
        return result;
    }
    turn.has_io_changed = true;
    turn.note_exclusive();
    if let Some(status) = Status::of(fd) {
        turn.note_write(status);
    }
    turn.record(Op::FileWrite, Operand::Descriptor(fd));
    result
}

/// One operation on a pipe, a socket or the like.
pub(super) struct Transfer {
    turn: Turn,
    fd: c_int,
    kind: Kind,
    direction: Direction,
    may_block: bool,
    has_timed_out: bool,
    /// A signal has ended a wait, and so ends the next too.
    is_interrupted: bool,
    /// The call has moved something, so that a signal never restarts it.
    has_moved: bool,
    deadline: Option<Deadline>,
}

impl Transfer {
    /// Announces it. `flags` are those of `send` and `recv`.
    pub(super) fn new(
        mut turn: Turn,
        (fd, kind): (c_int, Kind),
        direction: Direction,
        flags: c_int,
    ) -> Self {
        turn.announce(Some(Target::Io), false);
        turn.fire_timers();
        let never_blocks = match direction {
            Direction::In => c::MSG_DONTWAIT | c::MSG_OOB | c::MSG_ERRQUEUE,
            Direction::Out => c::MSG_DONTWAIT,
        };
        Self {
            turn,
            fd,
            kind,
            direction,
            may_block: flags & never_blocks == 0 && linux::is_blocking(fd),
            has_timed_out: false,
            is_interrupted: false,
            has_moved: false,
            deadline: None,
        }
    }

    pub(super) fn turn(&mut self) -> &mut Turn {
        &mut self.turn
    }

    pub(super) fn may_block(&self) -> bool {
        self.may_block
    }

    /// Makes a call that does not block.
    pub(super) fn attempt<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let result = call();
        self.turn.has_io_changed = true;
        if self.kind == Kind::Socket && !self.turn.sockets.flush(self.fd) {
            self.turn.log.add(&Record::Decision(Decision::RealTime));
        }
        result
    }

    /// Has the operation give up at this time, and not by the socket's own timeout.
    pub(super) fn set_deadline(&mut self, deadline: Deadline) {
        self.deadline = Some(deadline);
    }

    /// Waits until `is_ready`. Gives `EAGAIN` if the socket's own timeout comes first, and `EINTR`
    /// if a signal does.
    pub(super) fn wait_until(&mut self, is_ready: &dyn Fn() -> bool) -> Result<(), Errno> {
        let now = self.turn.now();
        let deadline = *self.deadline.get_or_insert_with(|| {
            let name = match self.direction {
                Direction::In => c::SO_RCVTIMEO,
                Direction::Out => c::SO_SNDTIMEO,
            };
            let timeout = linux::option::<c::Timeval>(self.fd, c::SOL_SOCKET, name)?.duration()?;
            (!timeout.is_zero()).then(|| now.saturating_add(timeout))
        });
        if self.direction == Direction::Out {
            // Others may get a part of it before its event is logged.
            self.turn.note_unseen(Target::Io);
        }
        let on_signal = match deadline {
            _ if self.is_interrupted => return Err(Errno(c::EINTR)),
            None if !self.has_moved => OnSignal::MayRestart,
            _ => OnSignal::Ends,
        };
        let wait = (Waiting::Io(self.fd), on_signal);
        let waited = self.turn.wait_until(wait, deadline, is_ready);
        (self.has_timed_out, self.is_interrupted) = (waited == Ok(false), waited.is_err());
        waited?;
        if self.has_timed_out {
            Err(Errno::WOULD_BLOCK)
        } else {
            Ok(())
        }
    }

    /// Waits until the descriptor is ready, with the same result.
    pub(super) fn wait(&mut self) -> Result<(), Errno> {
        let (fd, events) = match self.direction {
            Direction::In => (self.fd, c::POLLIN),
            Direction::Out => (self.fd, c::POLLOUT),
        };
        self.wait_until(&|| linux::is_ready(fd, events))
    }

    /// Makes the `real` call. If that may block, it makes one that ends `at_once` in its place, and
    /// waits wherever that gives `EAGAIN`.
    pub(super) fn call<T: Returned>(
        &mut self,
        real: impl Fn() -> T,
        at_once: impl Fn() -> Result<T, Errno>,
    ) -> Result<T, Errno> {
        let mut has_waited = false;
        while self.may_block {
            match self.attempt(&at_once) {
                Ok(moved) => {
                    self.has_moved = true;
                    return Ok(moved);
                }
                // Only a call that may block is told that a datagram socket has been shut down.
                Err(Errno::WOULD_BLOCK) if self.is_shut_down() => break,
                Err(Errno::WOULD_BLOCK) => {}
                error => return error,
            }
            // A full datagram socket is ready, although a call for one peer would block.
            if std::mem::replace(&mut has_waited, true) {
                self.turn.yield_now();
            }
            self.wait()?;
        }
        self.attempt(|| checked(real()))
    }

    fn is_shut_down(&self) -> bool {
        (self.kind, self.direction) == (Kind::Socket, Direction::In)
            && linux::has_event(self.fd, c::POLLRDHUP)
    }

    /// The same for a call that, if it may block, goes on until it has moved `len` bytes or
    /// messages. `at_once` is given how many it has moved so far.
    pub(super) fn call_for_all(
        &mut self,
        len: usize,
        real: impl Fn() -> isize,
        at_once: impl Fn(usize) -> Result<isize, Errno>,
    ) -> Result<isize, Errno> {
        let mut done = self.call(real, || at_once(0))?;
        while self.may_block && done > 0 && (done as usize) < len {
            match self.call(|| 0, || at_once(done as usize)) {
                Ok(more @ 1..) => done += more,
                _ => break,
            }
        }
        Ok(done)
    }

    /// `len`, or 0 in the run of a token of format 2, where most calls moved only what they could.
    pub(super) fn all_of(&self, len: usize) -> usize {
        if self.turn.model.has_all_places() {
            len
        } else {
            0
        }
    }

    /// Before a call that receives into `len` bytes with these `flags`, waits for as many as it is
    /// to find at once. Gives how many it must then go on for.
    pub(super) fn await_enough(&mut self, len: usize, flags: c_int) -> usize {
        let fd = self.fd;
        let option = |name| linux::option::<c_int>(fd, c::SOL_SOCKET, name);
        let waits_for_all = flags & c::MSG_WAITALL != 0;
        let least = match waits_for_all {
            _ if !self.may_block || self.kind != Kind::Socket => 0,
            true => len,
            false => option(c::SO_RCVLOWAT).map_or(0, |it| len.min(it as usize)),
        };
        if least <= 1 || option(c::SO_TYPE) != Some(c::SOCK_STREAM) {
            return 0;
        } else if waits_for_all && flags & c::MSG_PEEK == 0 {
            return len;
        }
        // A Unix socket's peek takes whatever is there.
        if flags & c::MSG_PEEK == 0
            || linux::option::<c_int>(fd, c::IPPROTO_TCP, c::TCP_NODELAY).is_some()
        {
            // The call gives what there is, or else ends in the same way.
            let _ = self.wait_until(&|| {
                linux::queued(fd, Queue::Unread) >= least || linux::is_ready(fd, c::POLLRDHUP)
            });
        }
        0
    }

    /// Logs the operation, and gives what its hook is to return.
    pub(super) fn finish<T: Returned>(mut self, result: Result<T, Errno>) -> T {
        let op = match self.direction {
            _ if self.has_timed_out => Op::IoTimeout,
            Direction::In => Op::IoRead,
            Direction::Out => Op::IoWrite,
        };
        self.turn.record(op, Operand::Descriptor(self.fd));
        if self.may_block {
            self.turn.check_cancellation();
        }
        drop(self);
        linux::returned(result)
    }
}

/// The hook for a `call` that moves data through `fd` once, whatever that is.
pub(super) fn transfer<T: Returned>(
    fd: c_int,
    direction: Direction,
    flags: c_int,
    call: impl Fn() -> T,
) -> T {
    match Turn::enter() {
        Some(turn) => {
            let kind = Kind::of(turn.process, fd);
            transfer_on(turn, (fd, kind), direction, flags, call)
        }
        None => call(),
    }
}

/// The same, in a hook that has found out what `fd` is.
pub(super) fn transfer_on<T: Returned>(
    turn: Turn,
    (fd, kind): (c_int, Kind),
    direction: Direction,
    flags: c_int,
    call: impl Fn() -> T,
) -> T {
    match kind {
        Kind::File => linux::returned(file_operation(turn, direction, Some(fd), call)),
        Kind::Socket | Kind::Pipe => {
            let mut transfer = Transfer::new(turn, (fd, kind), direction, flags);
            let result = transfer.call(&call, || linux::without_blocking(fd, &call));
            transfer.finish(result)
        }
        Kind::Output | Kind::Random | Kind::Other => {
            drop(turn);
            call()
        }
    }
}
