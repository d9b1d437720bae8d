//! Waiting for any of several descriptors.

use std::cell::Cell;
use std::ffi::{c_int, c_ulong, c_void};
use std::time::Duration;

use super::transfer::{Direction, Kind, transfer_on};
use crate::library::linux::{self, Status, arch, c, checked, returned};
use crate::library::run::{OnSignal, Turn};
use crate::protocol::{Op, Operand, Target, Waiting};

type FdSet = [u64; 16];

unsafe extern "C" {
    #[link_name = "epoll_wait"]
    fn epoll_once(fd: c_int, events: *mut c_void, most: c_int, millis: c_int) -> c_int;
    #[link_name = "select"]
    fn select_once(
        count: c_int,
        read: *mut FdSet,
        write: *mut FdSet,
        except: *mut FdSet,
        timeout: &mut c::Timeval,
    ) -> c_int;
}

fn millis(millis: c_int) -> Option<Duration> {
    Some(Duration::from_millis(millis.try_into().ok()?))
}

/// Notes that a thread may wait for `fd`. A device, such as a terminal, answers in its own time.
fn note_interest(turn: &mut Turn, fd: c_int) {
    if Status::of(fd).is_some_and(|status| status.kind() == c::S_IFCHR)
        && !linux::is_ready(fd, c::POLLIN)
    {
        turn.open_outside_for_good();
    }
}

/// Waits until `is_ready` or for `timeout`, and then makes the `call`, which does not block.
fn wait(
    mut turn: Turn,
    fd: c_int,
    timeout: Option<Duration>,
    is_ready: &dyn Fn() -> bool,
    call: &dyn Fn() -> c_int,
) -> c_int {
    let deadline = timeout.map(|timeout| turn.now().saturating_add(timeout));
    let is_look = timeout == Some(Duration::ZERO);
    turn.announce(Some(Target::Io), is_look && !is_ready());
    let result = loop {
        let is_ready = match turn.wait_until((Waiting::Io(fd), OnSignal::Ends), deadline, is_ready)
        {
            Ok(is_ready) => is_ready,
            Err(error) => break Err(error),
        };
        match checked(call()) {
            Ok(0) if is_ready => {}
            result => break result,
        }
    };
    let op = match result {
        Ok(0) if !is_look => Op::IoTimeout,
        _ => Op::IoPoll,
    };
    turn.record(op, Operand::Descriptor(fd));
    drop(turn);
    returned(result)
}

/// # Safety
///
/// `events` has room for `most`.
unsafe fn epoll(
    (fd, events, most): (c_int, *mut c_void, c_int),
    timeout: Option<Duration>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    // SAFETY: the caller's.
    let call = || unsafe { epoll_once(fd, events, most, 0) };
    match Turn::enter() {
        Some(turn) if most > 0 => {
            wait(turn, fd, timeout, &|| linux::is_ready(fd, c::POLLIN), &call)
        }
        turn => {
            drop(turn);
            real()
        }
    }
}

/// # Safety
///
/// `fds` has `count` entries.
unsafe fn poll_all(
    (fds, count): (*mut c::PollFd, c_ulong),
    timeout: Option<Duration>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let Some(mut turn) = Turn::enter() else {
        return real();
    };
    // SAFETY: the caller's.
    let mut all = (0..count as usize).map(|index| unsafe { (*fds.add(index)).fd });
    all.clone().for_each(|fd| note_interest(&mut turn, fd));
    let first = all.next().unwrap_or(-1);
    // SAFETY: the caller's.
    let call = || unsafe { c::poll(fds, count, 0) };
    wait(turn, first, timeout, &|| call() != 0, &call)
}

wrap! {
    fn epoll_wait(fd: c_int, events: *mut c_void, most: c_int, timeout: c_int) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { epoll((fd, events, most), millis(timeout), real) }
    };

    fn epoll_pwait(
        fd: c_int,
        events: *mut c_void,
        most: c_int,
        timeout: c_int,
        signals: *const c_void,
    ) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { epoll((fd, events, most), millis(timeout), real) }
    };

    /// It may make an instance ready that another thread waits for.
    fn epoll_ctl(fd: c_int, op: c_int, target: c_int, event: *mut c_void) -> c_int = |real| {
        Turn::enter().map_or_else(real, |mut turn| {
            note_interest(&mut turn, target);
            transfer_on(turn, (fd, Kind::Pipe), Direction::Out, c::MSG_DONTWAIT, real)
        })
    };

    fn poll(fds: *mut c::PollFd, count: c_ulong, timeout: c_int) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { poll_all((fds, count), millis(timeout), real) }
    };

    fn ppoll(
        fds: *mut c::PollFd,
        count: c_ulong,
        timeout: Option<&c::Timespec>,
        signals: *const c_void,
    ) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { poll_all((fds, count), timeout.and_then(|time| time.duration()), real) }
    };

    fn select(
        count: c_int,
        read: Option<&Cell<FdSet>>,
        write: Option<&Cell<FdSet>>,
        except: Option<&Cell<FdSet>>,
        timeout: Option<&Cell<c::Timeval>>,
    ) -> c_int = |real| {
        let Some(turn) = Turn::enter().filter(|_| count <= 1024) else {
            return real();
        };
        let sets = [read, write, except];
        let asked = sets.map(|set| set.map(Cell::get).unwrap_or_default());
        let call = || {
            let [mut read, mut write, mut except] = asked;
            let now = &mut c::Timeval::default();
            // SAFETY: each set has room for that many descriptors.
            let result = unsafe { select_once(count, &mut read, &mut write, &mut except, now) };
            for (set, found) in sets.iter().zip([read, write, except]) {
                set.inspect(|set| set.set(found));
            }
            result
        };
        let timeout = timeout.and_then(|time| time.get().duration());
        wait(turn, count - 1, timeout, &|| call() != 0, &call)
    };
}

/// The hook for a function that older versions of glibc lack.
#[cfg_attr(pattrack_export, unsafe(export_name = "__wrap_epoll_pwait2"))]
pub(super) unsafe extern "C" fn epoll_pwait2(
    fd: c_int,
    events: *mut c_void,
    most: c_int,
    timeout: Option<&c::Timespec>,
    signals: *const c_void,
) -> c_int {
    let time = timeout.map_or(0, |time| std::ptr::from_ref(time) as usize);
    let arguments = [fd as _, events as _, most as _, time, signals as _, 8];
    // SAFETY: that is what the original asks. The last argument is the size of a set of signals.
    unsafe {
        let real = || linux::syscall(arch::SYS_epoll_pwait2, arguments) as c_int;
        epoll(
            (fd, events, most),
            timeout.and_then(|time| time.duration()),
            real,
        )
    }
}
