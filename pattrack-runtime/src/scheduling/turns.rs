//! What a thread calls to give up the turn, and to wait until it may run.

use std::sync::{Arc, PoisonError};

use pattrack_scheduler::{ActorIndex, ActorPath, Kind, Operation, Plan, Scheduler, Wakeup};

use super::cycle;
use super::signal::Signal;
use super::slot::{Slot, Status};
use super::state::{End, State};
use super::wait::{Held, Wait};
use crate::primitives::{Condvar, Mutex, MutexGuard, lock};

/// Makes the threads of one run wait for their turns.
pub(crate) struct Turns {
    pub(super) state: Mutex<State>,
    /// Notified when the run ends.
    pub(super) watchdog: Condvar,
}

/// Permission to run.
#[derive(Clone, Copy)]
pub(crate) struct Grant {
    /// The run is not steered, or no longer.
    pub(crate) is_free: bool,
    /// The thread's next event comes after this stamp.
    pub(crate) stamp: u64,
    /// Why its wait ended.
    pub(crate) wakeup: Wakeup,
}

/// Permission to make the operation that a thread has announced.
pub(crate) struct Step {
    /// There is one if the thread had to wait.
    pub(crate) grant: Option<Grant>,
    /// It must call [`Turns::after`] once it has made the operation.
    pub(crate) stops_after: bool,
}

impl Turns {
    /// Steers by `plan`, or lets the threads run freely. `careful` sends every
    /// operation of a free run down the slow path, as steering does.
    pub(crate) fn new(plan: Option<&Plan>, careful: bool) -> Self {
        Self {
            state: Mutex::new(State::new(plan, careful)),
            watchdog: Condvar::new(),
        }
    }

    /// Adds a thread. It counts as ready from now on, however long it takes to start, and must
    /// [`ask`](Self::ask) before it does anything.
    pub(crate) fn admit(&self, path: ActorPath) -> Option<Arc<Signal>> {
        let mut state = lock(&self.state);
        if state.end.is_some() {
            return None;
        }
        let index = state.slots.len();
        let flags = if state.careful { Signal::CAREFUL } else { 0 };
        let signal = Arc::new(Signal::new(index, flags));
        if let Some(steering) = &mut state.steering {
            steering.scheduler.add_thread(path);
        }
        state.slots.push(Slot::new(Arc::clone(&signal)));
        state.live.push(index);
        self.reconsider(&mut state, None);
        Some(signal)
    }

    /// Returns when `me` may run, as a new thread or in a free run.
    pub(crate) fn ask(&self, me: &Signal) -> Result<Grant, End> {
        let mut state = lock(&self.state);
        state.slots[me.index].status = Status::Ready;
        self.await_turn(state, me)
    }

    /// Announces the next operation of `me`, and returns when it may be made.
    #[inline]
    pub(crate) fn before(&self, me: &Signal, operation: Operation) -> Result<Step, End> {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        let mut stops_after = false;
        if let (Some(steering), None) = (&mut state.steering, state.end) {
            let stops = steering.scheduler.before(ActorIndex(me.index), operation);
            stops_after = stops.after;
            if !stops.before {
                let grant = None;
                return Ok(Step { grant, stops_after });
            }
        }
        let grant = Some(self.pass_turn(guard, me, Status::Ready)?);
        Ok(Step { grant, stops_after })
    }

    /// Offers the turn just after an operation, and returns when `me` may run.
    pub(crate) fn after(&self, me: &Signal) -> Result<Grant, End> {
        self.offer(me, Scheduler::after)
    }

    /// Offers the turn for a yield, and returns when `me` may run.
    pub(crate) fn yield_now(&self, me: &Signal) -> Result<Grant, End> {
        self.offer(me, Scheduler::yield_now)
    }

    fn offer(&self, me: &Signal, tell: fn(&mut Scheduler, ActorIndex)) -> Result<Grant, End> {
        let mut state = lock(&self.state);
        if let Some(steering) = &mut state.steering {
            tell(&mut steering.scheduler, ActorIndex(me.index));
        }
        self.pass_turn(state, me, Status::Ready)
    }

    /// Blocks `me` until it is woken or its timer fires, and it may run.
    pub(crate) fn block(&self, me: &Signal, wait: Wait, held: &[Held]) -> Result<Grant, End> {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        let slot = &mut state.slots[me.index];
        held.clone_into(&mut slot.held);
        let is_woken = std::mem::take(&mut slot.woken) && wait.object.is_some();
        if let Some(steering) = &mut state.steering {
            steering.block(slot, wait);
            if is_woken {
                steering.scheduler.wake(ActorIndex(slot.signal.index));
            }
        }
        if is_woken {
            return self.pass_turn(guard, me, Status::Ready);
        }
        let status = Status::Blocked { wait, due: false };
        slot.status = status;
        if let Some(cycle) = cycle::through(&state.slots, &state.live, me.index) {
            self.end(state, End::Aborted, Some(&cycle));
        }
        self.pass_turn(guard, me, status)
    }

    /// Has `thread` try its operation again. `from_within` says that the caller is of this run.
    pub(crate) fn wake(&self, thread: usize, from_within: bool) {
        let state = &mut *lock(&self.state);
        state.visited |= !from_within;
        let slot = &mut state.slots[thread];
        if slot.wait().is_none_or(|wait| wait.object.is_none()) {
            slot.woken = true;
            return;
        }
        slot.status = Status::Ready;
        match &mut state.steering {
            Some(steering) => steering.scheduler.wake(ActorIndex(slot.signal.index)),
            None => slot.signal.wakeup.notify_one(),
        }
        self.reconsider(state, None);
    }

    /// Which of `count` waiters a notification by `me` wakes. 0 has waited longest.
    pub(crate) fn pick_waiter(&self, me: &Signal, count: usize) -> usize {
        let mut state = lock(&self.state);
        let steering = state.steering.as_mut();
        steering.map_or(0, |it| {
            it.scheduler.pick(ActorIndex(me.index), Kind::Waiter, count)
        })
    }

    /// Gives up the turn until the next operation, without waiting.
    pub(crate) fn step_outside(&self, me: &Signal) {
        me.set(Signal::ASK, true);
        self.depart(
            &mut lock(&self.state),
            me,
            Status::Outside,
            Scheduler::step_outside,
        );
    }

    /// Removes `me`, which may have leaked the locks in `held`, besides itself.
    pub(crate) fn finish(&self, me: &Signal, held: &[Held]) {
        let mut guard = lock(&self.state);
        let state = &mut *guard;
        let Some(place) = state.live.iter().rposition(|&thread| thread == me.index) else {
            return;
        };
        state.live.remove(place);
        state.finished_events += me.events();
        state.leakers.extend((held.len() > 1).then_some(me.index));
        held.clone_into(&mut state.slots[me.index].held);
        me.set(Signal::GONE, state.end.is_some());
        if let Some(steering) = &mut state.steering {
            steering.scheduler.finish(ActorIndex(me.index));
        }
        state.leave(me.index, me.stamp(), Status::Finished);
        let has_finished = state.reconsider(None);
        if has_finished {
            state.end(End::Finished, None);
        }
        let is_unwound = state.end == Some(End::Aborted) && state.live.is_empty();
        let next = state.to_wake.take();
        drop(guard);
        if let Some(next) = next {
            next.wakeup.notify_one();
        }
        if has_finished || is_unwound {
            self.watchdog.notify_one();
        }
    }

    /// Says that a pool task is on its way, or no longer is.
    pub(crate) fn expect_task(&self, is_expected: bool) {
        let state = &mut *lock(&self.state);
        match is_expected {
            true => state.expected += 1,
            false => state.expected -= 1,
        }
        if let Some(steering) = &mut state.steering {
            steering.scheduler.expect_thread(is_expected);
        }
    }

    pub(super) fn depart(
        &self,
        state: &mut State,
        me: &Signal,
        status: Status,
        tell: fn(&mut Scheduler, ActorIndex),
    ) {
        if let Some(steering) = &mut state.steering {
            tell(&mut steering.scheduler, ActorIndex(me.index));
        }
        state.leave(me.index, me.stamp(), status);
        self.reconsider(state, None);
    }

    fn pass_turn<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        me: &Signal,
        status: Status,
    ) -> Result<Grant, End> {
        state.leave(me.index, me.stamp(), status);
        if state.reconsider(Some(me.index)) {
            self.end(&mut state, End::Finished, None);
        }
        // A thread that is woken under the lock tends to run at once, only to block on that lock.
        if let Some(next) = state.to_wake.take() {
            drop(state);
            next.wakeup.notify_one();
            state = lock(&self.state);
        }
        self.await_turn(state, me)
    }

    pub(super) fn reconsider(&self, state: &mut State, caller: Option<usize>) {
        if state.reconsider(caller) {
            self.end(state, End::Finished, None);
        }
        if let Some(next) = state.to_wake.take() {
            next.wakeup.notify_one();
        }
    }

    pub(super) fn end(&self, state: &mut State, end: End, cycle: Option<&[usize]>) {
        if state.end.is_none() {
            state.end(end, cycle);
            self.watchdog.notify_one();
        }
    }

    fn await_turn(&self, mut state: MutexGuard<'_, State>, me: &Signal) -> Result<Grant, End> {
        loop {
            if let Some(end) = state.end {
                return Err(end);
            }
            let (is_free, stamp) = (state.steering.is_none(), state.stamp);
            let may_run = (state.steering.as_ref()).is_none_or(|it| it.turn == Some(me.index));
            let slot = &mut state.slots[me.index];
            let timer = match slot.status {
                Status::Ready if may_run => {
                    slot.status = Status::Running;
                    me.set(Signal::ASK, false);
                    let wakeup = std::mem::replace(&mut slot.wakeup, Wakeup::Normal);
                    return Ok(Grant {
                        is_free,
                        stamp,
                        wakeup,
                    });
                }
                Status::Blocked { wait, due: false } => wait.timer.map(|timer| (wait, timer)),
                _ => None,
            };
            match timer.map(|(wait, timer)| (wait, timer.remaining())) {
                None => state = (me.wakeup.wait(state)).unwrap_or_else(PoisonError::into_inner),
                Some((_, left)) if !left.is_zero() => {
                    let woken = me.wakeup.wait_timeout(state, left);
                    state = woken.unwrap_or_else(PoisonError::into_inner).0;
                }
                Some(_) if is_free => slot.end_wait(Wakeup::TimedOut),
                Some((wait, _)) => {
                    slot.status = Status::Blocked { wait, due: true };
                    self.reconsider(&mut state, Some(me.index));
                }
            }
        }
    }
}
