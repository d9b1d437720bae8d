//! What the hooks that move data through a descriptor share.
//!
//! The data really goes through the kernel. But a call is never allowed to block there: it is
//! tried without blocking, and the thread waits for its descriptor under the scheduler.
//!
//! All pipes, sockets and the like count as one object, and all files as another. That orders more
//! than the program does, and spares working out which descriptors are ends of the same thing.

use std::ffi::{c_int, c_short};

use pattrack_scheduler::Decision;

use crate::library::linux::{self, Errno, Returned, Status, c, checked};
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

/// Which way data goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    In,
    Out,
}

impl Direction {
    fn readiness(self) -> c_short {
        match self {
            Self::In => c::POLLIN,
            Self::Out => c::POLLOUT,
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
        Self {
            turn,
            fd,
            kind,
            direction,
            may_block: flags & c::MSG_DONTWAIT == 0 && linux::is_blocking(fd),
            has_timed_out: false,
            deadline: None,
        }
    }

    pub(super) fn turn(&mut self) -> &mut Turn {
        &mut self.turn
    }

    pub(super) fn may_block(&self) -> bool {
        self.may_block
    }

    /// Makes the call once, without blocking.
    pub(super) fn attempt<T: Returned>(&mut self, call: impl FnOnce() -> T) -> Result<T, Errno> {
        let result = match self.may_block {
            true => linux::without_blocking(self.fd, call),
            false => checked(call()),
        };
        self.turn.has_io_changed = true;
        if self.kind == Kind::Socket && !self.turn.sockets.flush(self.fd) {
            self.turn.log.add(&Record::Decision(Decision::RealTime));
        }
        result
    }

    /// Waits until `is_ready`. Returns `false` if the socket's own timeout comes first.
    pub(super) fn wait_until(&mut self, is_ready: &dyn Fn() -> bool) -> bool {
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
        self.has_timed_out = !(self.turn)
            .wait_until((Waiting::Io(self.fd), OnSignal::GoesOn), deadline, is_ready)
            .unwrap_or(true);
        !self.has_timed_out
    }

    /// Waits until the descriptor is ready, with the same result.
    pub(super) fn wait(&mut self) -> bool {
        let (fd, events) = (self.fd, self.direction.readiness());
        self.wait_until(&|| linux::is_ready(fd, events))
    }

    /// Makes the call, and waits wherever it would have blocked.
    pub(super) fn call<T: Returned>(&mut self, call: impl Fn() -> T) -> Result<T, Errno> {
        let mut has_waited = false;
        loop {
            match self.attempt(&call) {
                Err(Errno::WOULD_BLOCK) if self.may_block => {}
                result => return result,
            }
            // A full datagram socket is ready, although a call for one peer would block.
            if std::mem::replace(&mut has_waited, true) {
                self.turn.yield_now();
            }
            if !self.wait() {
                return Err(Errno::WOULD_BLOCK);
            }
        }
    }

    /// The same for a call that, if it may block, goes on until it has moved `len` bytes. It is
    /// given how many it has moved so far.
    pub(super) fn call_for_all(
        &mut self,
        len: usize,
        call: impl Fn(usize) -> isize,
    ) -> Result<isize, Errno> {
        let mut done = self.call(|| call(0))?;
        while self.may_block && done > 0 && (done as usize) < len {
            match self.call(|| call(done as usize)) {
                Ok(more @ 1..) => done += more,
                _ => break,
            }
        }
        Ok(done)
    }

    /// Logs the operation, and gives what its hook is to return.
    pub(super) fn finish<T: Returned>(mut self, result: Result<T, Errno>) -> T {
        let op = match self.direction {
            _ if self.has_timed_out => Op::IoTimeout,
            Direction::In => Op::IoRead,
            Direction::Out => Op::IoWrite,
        };
        self.turn.record(op, Operand::Descriptor(self.fd));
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
    match Turn::enter_to_wait() {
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
            let result = transfer.call(call);
            transfer.finish(result)
        }
        Kind::Output | Kind::Random | Kind::Other => {
            drop(turn);
            call()
        }
    }
}
