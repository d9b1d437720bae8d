//! The scheduler: which of a run's threads may move.
//!
//! In a free run every thread may, and the scheduler only learns who blocks, so that it can tell a
//! deadlock. In a steered run one thread has the *turn*, and [`steering`] says who gets it next.
//! Either way a blocked thread waits here, where the end of the run can reach it.

mod cycle;
mod oversight;
mod plan;
mod seat;
mod steering;

use std::sync::{Arc, PoisonError};

pub(crate) use oversight::{Quiet, Survey};
pub use plan::{Course, Detour, Hold, Leg, Patience, Plan, Spot, ThreadPath};
pub(crate) use seat::{Claim, Held, Signal, Timer, Wait};
use seat::{Seat, Status};
use steering::{Choice, Floor, Steering};

use crate::primitives::{Condvar, Mutex, MutexGuard, lock};

/// The body's thread is admitted first.
pub(crate) const BODY: usize = 0;

pub(crate) struct Scheduler {
    state: Mutex<State>,
    /// Rung when the run ends.
    watchdog: Condvar,
}

struct State {
    seats: Vec<Seat>,
    /// The threads that have not finished.
    live: Vec<usize>,
    steering: Option<Steering>,
    /// How the run had kept to its plan when steering stopped.
    course: Course,
    /// Who has the turn, and up to which event.
    turn: Option<(usize, u64)>,
    /// The latest stamp. It travels with the turn, so that stamps follow the schedule.
    stamp: u64,
    careful: bool,
    /// Pool tasks that are on their way.
    expected: usize,
    /// A thread that is not the run's has woken one that is.
    visited: bool,
    end: Option<End>,
    /// How the threads stood when the run ended.
    remains: Remains,
}

impl State {
    /// Whether the body has returned.
    fn is_draining(&self) -> bool {
        matches!(self.seats[BODY].status, Status::Finished)
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// The body returned. Threads that are left carry on, unrecorded.
    Finished,
    /// The threads cannot go on, and are unwound.
    Aborted,
}

/// The threads that had not finished when a run ended.
#[derive(Clone, Default)]
pub(crate) struct Remains {
    /// Those that were blocked, or only those of the lock cycle if there was one.
    pub(crate) blocked: Vec<(usize, Wait)>,
    /// Those that were not.
    pub(crate) busy: Vec<usize>,
    pub(crate) is_cycle: bool,
}

/// Leave to run.
#[derive(Clone, Copy)]
pub(crate) struct Lease {
    /// The thread asks again when it has recorded this many events in all.
    pub(crate) limit: u64,
    /// The run is not steered, or no longer.
    pub(crate) is_free: bool,
    /// Its next event comes after this stamp.
    pub(crate) stamp: u64,
    /// Its wait ended because its timer fired.
    pub(crate) timed_out: bool,
}

/// Why a thread offers the turn.
#[derive(Clone, Copy)]
pub(crate) enum Reason {
    /// It starts, its lease is over, or it was told to ask.
    Ask,
    /// It has reached this hold of the plan.
    Hold(usize),
    /// Its next event is the last of this leg of the plan.
    LastOfLeg(usize),
    Yield,
}

impl Scheduler {
    /// A scheduler that steers by `plan`, or lets the threads run freely. `careful` sends every
    /// operation of a free run down the slow path, as steering does.
    pub(crate) fn new(plan: Option<Plan>, careful: bool) -> Self {
        Self {
            state: Mutex::new(State {
                seats: Vec::new(),
                live: Vec::new(),
                careful: careful || plan.is_some(),
                steering: plan.map(Steering::new),
                course: Course::default(),
                turn: None,
                stamp: 0,
                expected: 0,
                visited: false,
                end: None,
                remains: Remains::default(),
            }),
            watchdog: Condvar::new(),
        }
    }

    /// Adds a thread. It counts as ready from now on, however long it takes to start, and must
    /// [`offer`](Self::offer) before it does anything.
    pub(crate) fn admit(&self, path: ThreadPath) -> Option<Arc<Signal>> {
        let mut state = lock(&self.state);
        if state.end.is_some() {
            return None;
        }
        let index = state.seats.len();
        let flags = if state.careful { Signal::CAREFUL } else { 0 };
        let signal = Arc::new(Signal::new(index, flags));
        let seat = Seat {
            path,
            signal: Arc::clone(&signal),
            status: Status::Ready,
            held: Vec::new(),
            woken: false,
            timed_out: false,
        };
        if let Some(steering) = &mut state.steering {
            steering.admit(&seat);
        }
        state.seats.push(seat);
        state.live.push(index);
        self.reconsider(&mut state);
        Some(signal)
    }

    /// Offers the turn to the others, and returns when `me` may run.
    pub(crate) fn offer(&self, me: &Signal, stamp: u64, reason: Reason) -> Result<Lease, End> {
        let mut state = lock(&self.state);
        match (reason, &mut state.steering) {
            (Reason::Hold(hold), Some(steering)) => steering.stop_at(me.index, hold),
            (Reason::LastOfLeg(leg), Some(steering)) => steering.end_leg(leg, me.events() + 1),
            (Reason::Yield, Some(steering)) => steering.pause(me.index),
            _ => {}
        }
        // A new thread is ready already, and may have been given the turn.
        if !matches!(state.seats[me.index].status, Status::Ready) {
            self.leave(&mut state, me, stamp, Status::Ready);
        }
        self.await_turn(state, me)
    }

    /// Blocks `me` until it is woken or its timer fires, and it may run.
    pub(crate) fn block(
        &self,
        me: &Signal,
        stamp: u64,
        wait: Wait,
        held: &[Held],
    ) -> Result<Lease, End> {
        let mut state = lock(&self.state);
        if let (Some(timer), Some(steering)) = (wait.timer, &mut state.steering) {
            steering.start_timer(me.index, timer);
            if wait.object.is_none() {
                steering.pause(me.index);
            }
        }
        let seat = &mut state.seats[me.index];
        held.clone_into(&mut seat.held);
        if std::mem::take(&mut seat.woken) && wait.object.is_some() {
            self.leave(&mut state, me, stamp, Status::Ready);
        } else {
            let status = Status::Blocked { wait, due: false };
            seat.status = status;
            if let Some(cycle) = cycle::through(&state.seats, &state.live, me.index) {
                self.end(&mut state, End::Aborted, Some(&cycle));
            }
            self.leave(&mut state, me, stamp, status);
        }
        self.await_turn(state, me)
    }

    /// Has `thread` try its operation again. `from_within` says that the caller is of this run.
    pub(crate) fn wake(&self, thread: usize, from_within: bool) {
        let mut state = lock(&self.state);
        state.visited |= !from_within;
        let is_free = state.steering.is_none();
        let seat = &mut state.seats[thread];
        if seat.wait().is_none_or(|wait| wait.object.is_none()) {
            seat.woken = true;
            return;
        }
        seat.status = Status::Ready;
        if is_free {
            seat.signal.bell.notify_one();
        }
        self.reconsider(&mut state);
    }

    /// Gives up the turn until the next [`offer`](Self::offer), without waiting.
    pub(crate) fn step_outside(&self, me: &Signal, stamp: u64) {
        let mut state = lock(&self.state);
        me.set(Signal::ASK, true);
        self.leave(&mut state, me, stamp, Status::Outside);
    }

    /// Removes `me`, which may have leaked the locks in `held`.
    pub(crate) fn finish(&self, me: &Signal, stamp: u64, held: &[Held]) {
        let mut state = lock(&self.state);
        state.live.retain(|&thread| thread != me.index);
        held.clone_into(&mut state.seats[me.index].held);
        me.set(Signal::GONE, state.end.is_some());
        self.leave(&mut state, me, stamp, Status::Finished);
        if state.end == Some(End::Aborted) && state.live.is_empty() {
            self.watchdog.notify_one();
        }
    }

    /// Says that a pool task is on its way, or no longer is.
    pub(crate) fn expect_task(&self, expected: bool) {
        let mut state = lock(&self.state);
        if expected {
            state.expected += 1;
        } else {
            state.expected -= 1;
        }
    }

    fn leave(&self, state: &mut State, me: &Signal, stamp: u64, status: Status) {
        state.seats[me.index].status = status;
        if let Some(steering) = &mut state.steering {
            steering.account(me.index, me.events());
            state.stamp = state.stamp.max(stamp);
            state.turn = state.turn.filter(|&(thread, _)| thread != me.index);
        }
        self.reconsider(state);
    }

    /// Acts on a change in some thread's status.
    fn reconsider(&self, state: &mut State) {
        if state.end.is_some() {
            return;
        }
        let draining = state.is_draining();
        let settled = match (&mut state.steering, state.turn) {
            (None, _) => draining && state.live.iter().all(|&t| state.seats[t].wait().is_some()),
            (Some(_), Some((thread, _))) => {
                state.seats[thread].signal.set(Signal::ASK, true);
                false
            }
            (Some(steering), None) => match steering.choose(&mut Floor {
                seats: &mut state.seats,
                live: &state.live,
                expected: state.expected,
                draining,
            }) {
                Choice::Run { thread, limit } => {
                    steering.impatient = false;
                    state.turn = Some((thread, limit));
                    state.seats[thread].signal.set(Signal::ASK, false);
                    state.seats[thread].signal.bell.notify_one();
                    false
                }
                Choice::Idle => false,
                Choice::Settled => draining,
            },
        };
        if settled {
            self.end(state, End::Finished, None);
        }
    }

    fn await_turn(&self, mut state: MutexGuard<'_, State>, me: &Signal) -> Result<Lease, End> {
        loop {
            if let Some(end) = state.end {
                return Err(end);
            }
            let (is_free, stamp) = (state.steering.is_none(), state.stamp);
            let limit = match state.turn {
                _ if is_free => Some(u64::MAX),
                Some((thread, limit)) if thread == me.index => Some(limit),
                _ => None,
            };
            let seat = &mut state.seats[me.index];
            let timer = match (seat.status, limit) {
                (Status::Ready, Some(limit)) => {
                    seat.status = Status::Running;
                    if is_free {
                        me.set(Signal::ASK, false);
                    }
                    let timed_out = std::mem::take(&mut seat.timed_out);
                    return Ok(Lease {
                        limit,
                        is_free,
                        stamp,
                        timed_out,
                    });
                }
                (Status::Blocked { wait, due: false }, _) => wait.timer.map(|timer| (wait, timer)),
                _ => None,
            };
            match timer.map(|(wait, timer)| (wait, timer.remaining())) {
                None => state = me.bell.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some((_, left)) if !left.is_zero() => {
                    let woken = me.bell.wait_timeout(state, left);
                    state = woken.unwrap_or_else(PoisonError::into_inner).0;
                }
                Some(_) if is_free => seat.fire_timer(),
                Some((wait, _)) => {
                    seat.status = Status::Blocked { wait, due: true };
                    if state.turn.is_none() {
                        self.reconsider(&mut state);
                    }
                }
            }
        }
    }

    fn end(&self, state: &mut State, end: End, cycle: Option<&[usize]>) {
        if state.end.is_some() {
            return;
        }
        state.end = Some(end);
        state.remains.is_cycle = cycle.is_some();
        for &thread in cycle.unwrap_or(&state.live) {
            match state.seats[thread].wait() {
                // In a run that is stuck, one that waits with a timer is polling.
                Some(&wait) if wait.timer.is_none() || end == End::Finished => {
                    state.remains.blocked.push((thread, wait));
                }
                _ => state.remains.busy.push(thread),
            }
        }
        for &thread in &state.live {
            state.seats[thread].signal.set(Signal::ENDED, true);
            state.seats[thread].signal.bell.notify_one();
        }
        self.watchdog.notify_one();
    }
}
