//! Conditions, barriers and `pthread_once`.

use std::ffi::{c_int, c_uint, c_void};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use pattrack_scheduler::{Wait, Wakeup};

use super::lock::{Lock, Mode};
use super::timeout::Timeout;
use super::word::{self, Object, target};
use crate::library::linux::c::{self, Timespec};
use crate::library::linux::pthread::Attribute;
use crate::library::role::{HAS_UNSCHEDULED_THREAD, process};
use crate::library::run::{OnSignal, monitor};
use crate::protocol::{Op, Operand, Waiting};

/// The bits of glibc's `pthread_once_t` while its function runs, and once that has returned.
const ONCE_RUNNING: u32 = 1;
const ONCE_DONE: u32 = 2;
/// What one thread gets from a barrier.
const SERIAL_THREAD: c_int = -1;

/// How often a thread without the turn has signalled any condition. Each waiter watches it as a
/// futex, and so wakes up for all such signals, which is allowed.
static UNSCHEDULED_SIGNALS: AtomicU32 = AtomicU32::new(0);

unsafe extern "C" {
    #[link_name = "pthread_cond_wait"]
    fn wait_real(condition: Object, mutex: Object) -> c_int;
    #[link_name = "pthread_cond_timedwait"]
    fn wait_real_until(condition: Object, mutex: Object, time: &Timespec) -> c_int;
}

fn operand(object: Object, woken: usize) -> Operand {
    let (address, woken) = (object as u64, woken as u32);
    Operand::Futex { address, woken }
}

/// # Safety
///
/// It is a condition.
unsafe fn clock_of(condition: Object) -> c_int {
    // SAFETY: the caller's.
    match unsafe { Attribute::MonotonicCondition.is_set(condition) } {
        true => c::CLOCK_MONOTONIC,
        false => c::CLOCK_REALTIME,
    }
}

/// # Safety
///
/// That is what `pthread_cond_wait` asks.
unsafe fn wait(condition: Object, mutex: Object, timeout: Timeout) -> c_int {
    monitor::resume_if_exiting();
    // SAFETY: the caller's.
    let (lock, is_shared) = unsafe {
        (
            Lock::new(mutex, Mode::Mutex),
            Attribute::SharedCondition.is_set(condition),
        )
    };
    let Some(mut turn) = word::enter().filter(|_| !is_shared) else {
        // SAFETY: the caller's.
        return unsafe {
            let until = timeout.by_real(clock_of(condition));
            until.map_or_else(
                || wait_real(condition, mutex),
                |it| wait_real_until(condition, mutex, &it),
            )
        };
    };
    let deadline = match timeout.deadline() {
        Ok(deadline) => deadline,
        Err(error) => return error,
    };
    let (address, thread, signals) = (
        condition as usize,
        turn.index(),
        UNSCHEDULED_SIGNALS.load(SeqCst),
    );
    let error = lock.release_with(&mut turn, |turn| {
        _ = turn.model.conditions.add(address, thread)
    });
    if error != 0 {
        return error;
    }
    turn.announce(Some(target(condition)), true);
    let mut wakeup = Ok(Wakeup::Normal);
    if turn.model.conditions.is_waiting(address, thread)
        && UNSCHEDULED_SIGNALS.load(SeqCst) == signals
    {
        let (counter, object) = (
            UNSCHEDULED_SIGNALS.as_ptr() as usize,
            Some(target(condition).key()),
        );
        turn.model.futexes.add(counter, thread, signals, u32::MAX);
        let wait = Wait {
            object,
            deadline,
            may_wake_spuriously: true,
        };
        wakeup = turn.block_interruptibly(Waiting::Futex(address as u64), wait, OnSignal::GoesOn);
        turn.model.futexes.remove(counter, thread);
    }
    // A signal that has picked it must not be lost to its timeout.
    let has_timed_out =
        wakeup == Ok(Wakeup::TimedOut) && turn.model.conditions.is_waiting(address, thread);
    turn.model.conditions.remove(address, thread);
    turn.record(
        if has_timed_out {
            Op::FutexTimeout
        } else {
            Op::FutexWait
        },
        operand(condition, 0),
    );
    match lock.take_with(&mut turn, Timeout::NEVER) {
        0 if has_timed_out => c::ETIMEDOUT,
        error => error,
    }
}

fn signal(condition: Object, wakes_all: bool, real: impl FnOnce() -> c_int) -> c_int {
    let Some(mut turn) = word::enter() else {
        if process().is_some() {
            UNSCHEDULED_SIGNALS.fetch_add(1, SeqCst);
            word::note_unscheduled_wake();
        }
        return real();
    };
    turn.announce(Some(target(condition)), false);
    let (thread, address, model) = (turn.index(), condition as usize, &mut turn.model);
    let woken = match wakes_all {
        true => model.conditions.wake_all(&mut model.scheduler, address),
        false => model
            .conditions
            .wake_one(&mut model.scheduler, thread, address),
    };
    let error = real();
    turn.record(Op::FutexWake, operand(condition, woken));
    error
}

/// `None` if the barrier is left to glibc.
fn pass_barrier(barrier: Object) -> Option<c_int> {
    let mut turn = word::enter()?;
    let (address, thread) = (barrier as usize, turn.index());
    let count = *turn.model.conditions.barriers.get(&address)?;
    turn.announce(Some(target(barrier)), false);
    turn.release(target(barrier));
    let model = &mut turn.model;
    let is_last = model.conditions.add(address, thread) == count;
    let woken = if is_last {
        model.conditions.wake_all(&mut model.scheduler, address)
    } else {
        0
    };
    while turn.model.conditions.is_waiting(address, thread) {
        turn.block(Waiting::Futex(address as u64), target(barrier), None);
    }
    turn.acquire(target(barrier));
    turn.record(
        if is_last {
            Op::FutexWake
        } else {
            Op::FutexWait
        },
        operand(barrier, woken),
    );
    Some(if is_last { SERIAL_THREAD } else { 0 })
}

/// Waits while another thread runs the function of `once`.
fn await_once(once: &AtomicU32) {
    let (Some(mut turn), object) = (word::enter(), once.as_ptr().cast()) else {
        return;
    };
    let mut waits = once.load(Relaxed) & ONCE_DONE == 0;
    while waits {
        turn.announce(Some(target(object)), false);
        // It is polled for, since a function that throws leaves with no hook.
        let wait = (Waiting::Futex(object as u64), OnSignal::GoesOn);
        let _ = turn.wait_until(wait, None, &|| once.load(Relaxed) & ONCE_RUNNING == 0);
        turn.record(Op::FutexWait, operand(object, 0));
        // The thread may have been stopped there, while another began.
        waits = once.load(Relaxed) & ONCE_RUNNING != 0;
    }
    turn.acquire(target(object));
}

replace! {
    fn pthread_cond_wait(it: Object, mutex: Object) = wait(it, mutex, Timeout::NEVER);
    fn pthread_cond_timedwait(it: Object, mutex: Object, time: Option<&Timespec>) =
        wait(it, mutex, Timeout::at(clock_of(it), time));
    fn pthread_cond_clockwait(it: Object, mutex: Object, clock: c_int, time: Option<&Timespec>) =
        wait(it, mutex, Timeout::at(clock, time));
}

wrap! {
    fn pthread_cond_signal(condition: Object) -> c_int = |real| signal(condition, false, real);

    fn pthread_cond_broadcast(condition: Object) -> c_int = |real| signal(condition, true, real);

    /// glibc cannot count threads that wait in the model, so a barrier is all there or not at all.
    fn pthread_barrier_init(barrier: Object, attributes: *const c_void, count: c_uint) -> c_int = |real| {
        if let Some(mut turn) = word::enter() {
            let barriers = &mut turn.model.conditions.barriers;
            match attributes.is_null() && !HAS_UNSCHEDULED_THREAD.load(Relaxed) {
                true => barriers.insert(barrier as usize, count as usize),
                false => barriers.remove(&(barrier as usize)),
            };
        }
        real()
    };

    fn pthread_barrier_wait(barrier: Object) -> c_int = |real| pass_barrier(barrier).unwrap_or_else(real);

    fn pthread_once(once: &AtomicU32, function: *const c_void) -> c_int = |real| {
        await_once(once);
        let is_first = once.load(Relaxed) & ONCE_DONE == 0;
        let error = real();
        if let Some(mut turn) = is_first.then(word::enter).flatten() {
            turn.release(target(once.as_ptr().cast()));
            turn.has_io_changed = true;
        }
        error
    };
}
