//! Waiting for any of several descriptors.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_ulong, c_void};
use std::slice;
use std::time::Duration;

use super::transfer::{Kind, transfer_on};
use crate::library::linux::task::Task;
use crate::library::linux::{self, Direction, Errno, Status, arch, c, checked, returned, signals};
use crate::library::run::{OnSignal, Turn};
use crate::protocol::{Op, Operand, Target, Waiting};

unsafe extern "C" {
    #[link_name = "epoll_wait"]
    fn epoll_once(fd: c_int, events: *mut c_void, most: c_int, millis: c_int) -> c_int;
    #[link_name = "select"]
    fn select_once(
        count: c_int,
        read: *mut u64,
        write: *mut u64,
        except: *mut u64,
        timeout: &mut c::Timeval,
    ) -> c_int;
}

/// Notes that a thread may wait for `fd`. A device, such as a terminal, answers in its own time.
fn note_interest(turn: &mut Turn, fd: c_int) {
    if Status::of(fd).is_some_and(|status| status.kind() == c::S_IFCHR)
        && !linux::is_ready(fd, c::POLLIN)
    {
        turn.open_outside_for_good();
    }
}

/// How a call waits.
#[derive(Clone, Copy)]
struct Manner<'a> {
    timeout: Option<Duration>,
    /// The thread's mask of signals while it does.
    mask: Option<&'a u64>,
}

impl<'a> Manner<'a> {
    fn millis(millis: c_int, mask: Option<&'a u64>) -> Option<Self> {
        let timeout = millis.try_into().ok().map(Duration::from_millis);
        Some(Self { timeout, mask })
    }

    /// `None` if the kernel will refuse the time.
    fn new(time: Option<&c::Timespec>, mask: Option<&'a u64>) -> Option<Self> {
        let timeout = time.map_or(Some(None), |time| time.duration().map(Some))?;
        Some(Self { timeout, mask })
    }
}

/// Waits until `is_ready`, and then makes the `call`, which does not block. Gives its result, and
/// what is left of the timeout.
fn wait(
    mut turn: Turn,
    fd: c_int,
    Manner { timeout, mask }: Manner<'_>,
    is_ready: &dyn Fn() -> bool,
    call: &dyn Fn() -> c_int,
) -> (c_int, Duration) {
    let deadline = timeout.map(|timeout| turn.now().saturating_add(timeout));
    let is_look = timeout == Some(Duration::ZERO);
    turn.announce(Some(Target::Io), is_look && !is_ready());
    // Signals stay pending until the thread has the turn, so that none can come before its wait.
    let masked = mask.map(|mask| (mask, Task::current(), signals::Blocked::new()));
    let has_signal = || {
        masked
            .as_ref()
            .is_some_and(|(mask, task, _)| task.pending_signals() & !**mask != 0)
    };
    let result = loop {
        let waited = turn.wait_until((Waiting::Io(fd), OnSignal::Ends), deadline, &|| {
            is_ready() || has_signal()
        });
        match (checked(call()), waited) {
            (Ok(0), Ok(true)) if mask.is_some_and(|mask| turn.away(|| signals::deliver(*mask))) => {
                break Err(Errno(c::EINTR));
            }
            (Ok(0), Ok(true)) => {}
            (Ok(0), Err(error)) => break Err(error),
            (result, _) => break result,
        }
    };
    let op = match result {
        Ok(0) if !is_look => Op::IoTimeout,
        _ => Op::IoPoll,
    };
    let left = deadline.unwrap_or_default().saturating_sub(turn.now());
    turn.record(op, Operand::Descriptor(fd));
    turn.check_cancellation();
    drop(turn);
    drop(masked);
    (returned(result), left)
}

/// # Safety
///
/// `events` has room for `most`.
unsafe fn epoll(
    (fd, events, most): (c_int, *mut c_void, c_int),
    manner: Option<Manner<'_>>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let Some((manner, turn)) = manner
        .filter(|_| most > 0)
        .and_then(|it| Some((it, Turn::enter_to_wait()?)))
    else {
        return real();
    };
    // SAFETY: the caller's.
    let call = || unsafe { epoll_once(fd, events, most, 0) };
    // It takes no signal unless it would wait.
    let mask = manner
        .mask
        .filter(|_| manner.timeout != Some(Duration::ZERO));
    wait(
        turn,
        fd,
        Manner { mask, ..manner },
        &|| linux::is_ready(fd, c::POLLIN),
        &call,
    )
    .0
}

/// # Safety
///
/// `fds` has `count` entries.
unsafe fn poll_all(
    (fds, count): (*mut c::PollFd, c_ulong),
    manner: Option<Manner<'_>>,
    real: impl FnOnce() -> c_int,
) -> c_int {
    let Some((manner, mut turn)) = manner.and_then(|it| Some((it, Turn::enter_to_wait()?))) else {
        return real();
    };
    // SAFETY: the caller's.
    let mut all = (0..count as usize).map(|index| unsafe { (*fds.add(index)).fd });
    all.clone().for_each(|fd| note_interest(&mut turn, fd));
    let first = all.next().unwrap_or(-1);
    // SAFETY: the caller's.
    let call = || unsafe { c::poll(fds, count, 0) };
    wait(turn, first, manner, &|| call() != 0, &call).0
}

/// # Safety
///
/// Each set is null, or has a bit for each of `count` descriptors, in whole words.
unsafe fn select_all(
    turn: Turn,
    count: c_int,
    sets: [*mut u64; 3],
    manner: Manner<'_>,
) -> (c_int, Duration) {
    let words = (count as usize).div_ceil(64);
    let asked = sets.map(|set| match set.is_null() {
        true => vec![0; words],
        // SAFETY: the caller's.
        false => unsafe { slice::from_raw_parts(set, words) }.to_vec(),
    });
    let found = RefCell::new(asked.clone());
    let call = || {
        let [read, write, except] = &mut *found.borrow_mut();
        for (set, asked) in [&mut *read, write, except].into_iter().zip(&asked) {
            set.copy_from_slice(asked);
        }
        let now = &mut c::Timeval::default();
        // SAFETY: each set has room for that many descriptors.
        unsafe {
            select_once(
                count,
                read.as_mut_ptr(),
                write.as_mut_ptr(),
                except.as_mut_ptr(),
                now,
            )
        }
    };
    let result = wait(turn, count - 1, manner, &|| call() != 0, &call);
    // A call that fails leaves the sets as they were.
    for (set, found) in sets
        .into_iter()
        .zip(found.take())
        .filter(|it| result.0 >= 0 && !it.0.is_null())
    {
        // SAFETY: the caller's.
        unsafe { set.copy_from_nonoverlapping(found.as_ptr(), words) };
    }
    result
}

/// The kernel reads only the first word of a set of signals.
type Mask<'a> = Option<&'a u64>;

wrap! {
    fn epoll_wait(fd: c_int, events: *mut c_void, most: c_int, timeout: c_int) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { epoll((fd, events, most), Manner::millis(timeout, None), real) }
    };

    fn epoll_pwait(fd: c_int, events: *mut c_void, most: c_int, timeout: c_int, mask: Mask<'_>) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { epoll((fd, events, most), Manner::millis(timeout, mask), real) }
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
        unsafe { poll_all((fds, count), Manner::millis(timeout, None), real) }
    };

    fn ppoll(fds: *mut c::PollFd, count: c_ulong, timeout: Option<&c::Timespec>, mask: Mask<'_>) -> c_int = |real| {
        // SAFETY: that is what the original asks.
        unsafe { poll_all((fds, count), Manner::new(timeout, mask), real) }
    };

    fn select(
        count: c_int,
        read: *mut u64,
        write: *mut u64,
        except: *mut u64,
        time: Option<&Cell<c::Timeval>>,
    ) -> c_int = |real| {
        let timeout = time.map_or(Some(None), |time| time.get().duration().map(Some)).filter(|_| count >= 0);
        let Some((timeout, turn)) = timeout.and_then(|it| Some((it, Turn::enter_to_wait()?))) else {
            return real();
        };
        let manner = Manner { timeout, mask: None };
        // SAFETY: that is what the original asks.
        let (result, left) = unsafe { select_all(turn, count, [read, write, except], manner) };
        let (seconds, micros) = (left.as_secs() as i64, left.subsec_micros().into());
        time.inspect(|time| time.set(c::Timeval { seconds, micros }));
        result
    };

    fn pselect(
        count: c_int,
        read: *mut u64,
        write: *mut u64,
        except: *mut u64,
        timeout: Option<&c::Timespec>,
        mask: Mask<'_>,
    ) -> c_int = |real| {
        let manner = Manner::new(timeout, mask).filter(|_| count >= 0);
        let Some((manner, turn)) = manner.and_then(|it| Some((it, Turn::enter_new_place()?))) else {
            return real();
        };
        // SAFETY: that is what the original asks.
        unsafe { select_all(turn, count, [read, write, except], manner).0 }
    };
}

/// The hook for a function that older versions of glibc lack.
#[cfg_attr(pattrack_export, unsafe(export_name = "__wrap_epoll_pwait2"))]
pub(super) unsafe extern "C" fn epoll_pwait2(
    fd: c_int,
    events: *mut c_void,
    most: c_int,
    timeout: Option<&c::Timespec>,
    mask: Mask<'_>,
) -> c_int {
    let time = timeout.map_or(0, |time| std::ptr::from_ref(time) as usize);
    let signals = mask.map_or(0, |mask| std::ptr::from_ref(mask) as usize);
    let arguments = [fd as _, events as _, most as _, time, signals, 8];
    // SAFETY: that is what the original asks. The last argument is the size of a set of signals.
    unsafe {
        let real = || linux::syscall(arch::SYS_epoll_pwait2, arguments) as c_int;
        epoll((fd, events, most), Manner::new(timeout, mask), real)
    }
}
