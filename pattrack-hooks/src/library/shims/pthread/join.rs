//! Waiting for the end of a thread, and asking for it.

use std::ffi::{c_int, c_void};

use pattrack_scheduler::{Wait, Wakeup};

use super::timeout::Timeout;
use crate::library::linux::c::{self, Timespec};
use crate::library::role::{ROLE, Role};
use crate::library::run::{OnSignal, Turn, monitor};
use crate::protocol::{Op, Operand, Target, Waiting};

type Outcome = *mut *mut c_void;

unsafe extern "C" {
    #[link_name = "pthread_join"]
    fn join_real(handle: c::Pthread, outcome: Outcome) -> c_int;
    #[link_name = "pthread_timedjoin_np"]
    fn join_real_until(handle: c::Pthread, outcome: Outcome, time: &Timespec) -> c_int;
}

/// # Safety
///
/// That is what `pthread_join` asks.
unsafe fn join(
    turn: Option<Turn>,
    handle: c::Pthread,
    outcome: Outcome,
    timeout: Timeout,
) -> c_int {
    // SAFETY: the caller's.
    let real = |timeout: Timeout| unsafe {
        let until = timeout.by_real(c::CLOCK_REALTIME);
        until.map_or_else(
            || join_real(handle, outcome),
            |it| join_real_until(handle, outcome, &it),
        )
    };
    let Some(mut turn) = turn else {
        if matches!(ROLE.get(), Role::Finishing(_)) && monitor::is_stopped(handle) {
            monitor::resume_for_good();
        }
        return real(timeout);
    };
    let joiner = turn.index();
    let known = turn
        .handles
        .get(&handle)
        .copied()
        .filter(|&thread| thread != joiner);
    let Some((thread, deadline)) = known.zip(timeout.deadline().ok()) else {
        return turn.away(|| real(timeout));
    };
    let (number, target) = (thread.0 as u32, Target::Thread(thread.0 as u32));
    turn.announce(Some(target), false);
    while !turn.model.threads[thread].is_finished {
        turn.model.threads[thread].joiner = Some(joiner);
        let wait = Wait {
            object: Some(target.key()),
            deadline,
            may_wake_spuriously: false,
        };
        let wakeup = turn.block_interruptibly(Waiting::Join(number), wait, OnSignal::GoesOn);
        turn.model.threads[thread].joiner = None;
        if wakeup.is_err() || wakeup == Ok(Wakeup::TimedOut) {
            turn.record(Op::FailedJoin, Operand::Thread(number));
            return c::ETIMEDOUT;
        }
    }
    turn.handles.remove(&handle);
    let error = turn.away(|| real(Timeout::NEVER));
    turn.record(Op::Join, Operand::Thread(number));
    error
}

replace! {
    fn pthread_join(handle: c::Pthread, outcome: Outcome) = join(Turn::enter(), handle, outcome, Timeout::NEVER);
    fn pthread_timedjoin_np(handle: c::Pthread, outcome: Outcome, time: Option<&Timespec>) =
        join(Turn::enter_new_place(), handle, outcome, Timeout::at_date(time));
    fn pthread_clockjoin_np(handle: c::Pthread, outcome: Outcome, clock: c_int, time: Option<&Timespec>) =
        join(Turn::enter_new_place(), handle, outcome, Timeout::at(clock, time));
    fn pthread_tryjoin_np(handle: c::Pthread, outcome: Outcome) =
        match join(Turn::enter_new_place(), handle, outcome, Timeout::at_date(Some(&Timespec::default()))) {
            c::ETIMEDOUT => c::EBUSY,
            error => error,
        };
}

wrap! {
    /// The thread acts on it as it leaves a hook. glibc would have it do so inside one.
    fn pthread_cancel(handle: c::Pthread) -> c_int = |real| {
        let known = Turn::enter().and_then(|turn| Some((*turn.handles.get(&handle)?, turn)));
        let Some((thread, mut turn)) = known else {
            return real();
        };
        turn.model.threads[thread].is_cancelled = true;
        if turn.model.threads[thread].is_cancellable {
            turn.model.scheduler.wake(thread);
        }
        turn.pass_on_cancellation(thread);
        0
    };

    fn pthread_testcancel() -> () = |real| {
        if let Some(mut turn) = Turn::enter() {
            turn.check_cancellation();
        }
        real();
    };
}
