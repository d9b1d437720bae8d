//! Futexes, on which std's locks, parking_lot's, and nearly all others wait.

use std::ffi::{c_int, c_long};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::Duration;

use pattrack_scheduler::Wakeup;

use super::objects;
use crate::library::linux::{Errno, arch, c, real_time, returned, syscall};
use crate::library::role::{self, HAS_UNSCHEDULED_WAKE, ROLE, Role};
use crate::library::run::{Deadline, Turn, monitor};
use crate::protocol::{Op, Operand, Purpose, Target, Waiting};

/// The state of a thread of std's in `park`. On Linux that goes on waiting until the state is
const PARKED: u32 = u32::MAX;
/// this, although its documentation lets it return for no reason.
const NOTIFIED: u32 = 1;

/// A call of `futex`.
#[derive(Clone, Copy)]
struct Call([usize; 6]);

impl Call {
    fn address(self) -> usize {
        self.0[0]
    }

    fn command(self) -> c_int {
        self.0[1] as c_int & !(c::FUTEX_PRIVATE_FLAG | c::FUTEX_CLOCK_REALTIME)
    }

    /// The value that a wait expects, or how many threads to wake.
    fn value(self) -> u32 {
        self.0[2] as u32
    }

    fn mask(self) -> u32 {
        match self.command() {
            c::FUTEX_WAIT_BITSET | c::FUTEX_WAKE_BITSET => self.0[5] as u32,
            _ => u32::MAX,
        }
    }

    fn is_wait(self) -> bool {
        matches!(self.command(), c::FUTEX_WAIT | c::FUTEX_WAIT_BITSET)
    }

    fn clock(self) -> c_int {
        match self.0[1] as c_int & c::FUTEX_CLOCK_REALTIME {
            0 => c::CLOCK_MONOTONIC,
            _ => c::CLOCK_REALTIME,
        }
    }

    /// When a wait that begins `now` gives up.
    fn deadline(self, now: Duration) -> Result<Deadline, Errno> {
        // SAFETY: a wait's fourth argument is null or a `timespec`.
        let Some(time) = (unsafe { (self.0[3] as *const c::Timespec).as_ref() }) else {
            return Ok(None);
        };
        let time = time.duration().ok_or(Errno(c::EINVAL))?;
        Ok(Some(match self.command() {
            c::FUTEX_WAIT => now.saturating_add(time),
            _ => time.saturating_sub(role::origin(self.clock()).unwrap_or_default()),
        }))
    }

    fn target(self) -> Target {
        Target::Memory(self.address() as u64)
    }

    fn operand(self, woken: u32) -> Operand {
        let address = self.address() as u64;
        Operand::Futex { address, woken }
    }

    fn make(self) -> c_long {
        // SAFETY: the program asked for it.
        unsafe { syscall(arch::SYS_futex, self.0) }
    }
}

/// The hook for the system call.
pub(super) fn futex(arguments: [usize; 6]) -> c_long {
    let call = Call(arguments);
    if role::process().is_none() {
        return call.make();
    }
    let result = match (Turn::enter(), call.command()) {
        (Some(turn), _) if call.is_wait() => wait(turn, call),
        (Some(turn), c::FUTEX_WAKE | c::FUTEX_WAKE_BITSET) => Ok(wake(turn, call)),
        (turn, _) => {
            drop(turn);
            return unscheduled(call);
        }
    };
    returned(result)
}

fn announce(turn: &mut Turn, call: Call) {
    objects::note_object(call.address());
    turn.announce(Some(call.target()), call.is_wait());
}

fn wait(mut turn: Turn, call: Call) -> Result<c_long, Errno> {
    let (address, expected, thread) = (call.address(), call.value(), turn.index());
    let deadline = call.deadline(turn.now())?;
    turn.model.outside.has_shared_futex |= call.0[1] as c_int & c::FUTEX_PRIVATE_FLAG == 0;
    announce(&mut turn, call);
    let mut result = Err(Errno::WOULD_BLOCK);
    if turn.peeker.read(address) == expected {
        turn.model
            .futexes
            .add(address, thread, expected, call.mask());
        let purpose = turn.thread().stack.purpose;
        let lock = turn.thread().holds.lock_of(address, purpose);
        turn.thread().holds.set_awaited(lock);
        let wakeup = turn.block(Waiting::Futex(address as u64), call.target(), deadline);
        turn.thread().holds.set_awaited(None);
        if (wakeup, purpose) == (Wakeup::Spurious, Some(Purpose::Park))
            && turn.model.has_all_places()
        {
            // SAFETY: the thread waits on the word, which keeps it alive.
            let state = unsafe { AtomicU32::from_ptr(address as *mut u32) };
            let _ = state.compare_exchange(PARKED, NOTIFIED, Relaxed, Relaxed);
        }
        if wakeup != Wakeup::Normal {
            turn.model.futexes.remove(address, thread);
        }
        result = match wakeup {
            Wakeup::TimedOut => Err(Errno(c::ETIMEDOUT)),
            Wakeup::Normal | Wakeup::Spurious => Ok(0),
        };
    }
    let op = match result {
        Err(Errno(c::ETIMEDOUT)) => Op::FutexTimeout,
        _ => Op::FutexWait,
    };
    turn.record(op, call.operand(0));
    result
}

fn wake(mut turn: Turn, call: Call) -> c_long {
    announce(&mut turn, call);
    let (thread, most, run) = (turn.index(), call.value().max(1) as usize, &mut *turn);
    let futex = (call.address(), call.mask());
    let mut woken = run
        .model
        .futexes
        .wake(&mut run.model.scheduler, thread, futex, most) as c_long;
    if run.may_have_unscheduled_waiters() {
        woken += call.make().max(0);
    }
    turn.record(Op::FutexWake, call.operand(woken as u32));
    woken
}

/// Makes the real call, for a thread that is not scheduled or a command that is not known.
fn unscheduled(mut call: Call) -> c_long {
    if !call.is_wait() {
        let result = call.make();
        HAS_UNSCHEDULED_WAKE.store(true, Release);
        return result;
    }
    if let Role::Finishing(_) = ROLE.get() {
        // SAFETY: the thread waits on the word, which keeps it alive.
        let word = unsafe { AtomicU32::from_ptr(call.address() as *mut u32) };
        if !monitor::resume_run() && word.load(Relaxed) == call.value() {
            monitor::end_in_deadlock();
        }
        return 0;
    }
    let now = role::paced_time();
    let deadline = call.deadline(now).ok().flatten();
    let left = deadline.map(|deadline| deadline.saturating_sub(now));
    let real = left.map(|left| c::Timespec::from(real_time(call.clock()).saturating_add(left)));
    if let (Some(real), c::FUTEX_WAIT_BITSET) = (&real, call.command()) {
        call.0[3] = std::ptr::from_ref(real) as usize;
    }
    call.make()
}
