//! Semaphores.

use std::ffi::c_int;

use pattrack_scheduler::Wakeup;

use super::timeout::Timeout;
use super::word::{self, Object, target};
use crate::library::linux::c::{self, Timespec};
use crate::library::linux::pthread::Attribute;
use crate::library::linux::{Errno, checked, returned};
use crate::library::run::{OnSignal, Turn, monitor};
use crate::protocol::{Op, Operand};

unsafe extern "C" {
    #[link_name = "sem_wait"]
    fn wait_real(semaphore: Object) -> c_int;
    #[link_name = "sem_timedwait"]
    fn wait_real_until(semaphore: Object, time: &Timespec) -> c_int;
    #[link_name = "sem_trywait"]
    fn try_real(semaphore: Object) -> c_int;
}

/// Makes a `call` on a semaphore as one operation, which gives how many threads it has woken.
fn operate(
    mut turn: Turn,
    semaphore: Object,
    op: Op,
    call: impl FnOnce(&mut Turn) -> Result<u32, Errno>,
) -> c_int {
    turn.announce(Some(target(semaphore)), false);
    let result = call(&mut turn);
    if (op, result) == (Op::FutexWait, Ok(0)) {
        turn.acquire(target(semaphore));
    }
    let (address, woken) = (semaphore as u64, result.unwrap_or(0));
    let op = if result == Err(Errno(c::ETIMEDOUT)) {
        Op::FutexTimeout
    } else {
        op
    };
    turn.record(op, Operand::Futex { address, woken });
    drop(turn);
    returned(result.map(|_| 0))
}

/// # Safety
///
/// It is a semaphore.
unsafe fn wait(semaphore: Object, timeout: Timeout) -> c_int {
    monitor::resume_if_exiting();
    // SAFETY: the caller's.
    let real = || unsafe {
        let until = timeout.by_real(c::CLOCK_REALTIME);
        until.map_or_else(
            || wait_real(semaphore),
            |it| wait_real_until(semaphore, &it),
        )
    };
    let Some(turn) = word::enter() else {
        return real();
    };
    operate(turn, semaphore, Op::FutexWait, |turn| {
        // SAFETY: the caller's.
        if unsafe { Attribute::SharedSemaphore.is_set(semaphore) } {
            return turn.away(|| checked(real())).map(|_| 0);
        }
        let deadline = timeout.deadline().map_err(Errno)?;
        let on_signal = deadline.map_or(OnSignal::MayRestart, |_| OnSignal::Ends);
        // SAFETY: the caller's.
        while unsafe { try_real(semaphore) } != 0 {
            let block = |turn: &mut Turn, on, wait| turn.block_interruptibly(on, wait, on_signal);
            if word::wait(turn, semaphore, deadline, block)? == Wakeup::TimedOut {
                return Err(Errno(c::ETIMEDOUT));
            }
        }
        Ok(0)
    })
}

replace! {
    fn sem_wait(it: Object) = wait(it, Timeout::NEVER);
    fn sem_timedwait(it: Object, time: Option<&Timespec>) = wait(it, Timeout::at_date(time));
    fn sem_clockwait(it: Object, clock: c_int, time: Option<&Timespec>) = wait(it, Timeout::at(clock, time));
}

wrap! {
    fn sem_trywait(semaphore: Object) -> c_int = |real| match word::enter() {
        Some(turn) => operate(turn, semaphore, Op::FutexWait, |_| checked(real()).map(|_| 0)),
        None => real(),
    };

    fn sem_post(semaphore: Object) -> c_int = |real| {
        let Some(turn) = word::enter() else {
            let result = real();
            word::note_unscheduled_wake();
            return result;
        };
        operate(turn, semaphore, Op::FutexWake, |turn| {
            turn.release(target(semaphore));
            checked(real()).map(|_| word::wake(turn, semaphore))
        })
    };
}
