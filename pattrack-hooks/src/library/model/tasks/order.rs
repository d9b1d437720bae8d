//! Which ready future is polled next.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, Kind, Scheduler, TaskOrders};

use super::future::{FutureId, Phase};
use super::table::{Chosen, Tasks};
use crate::executors::{Admission, Threads};

/// The choice is among this many of the futures that have been ready longest, so that it costs
/// little beside a thousand.
const MOST_OPTIONS: usize = 32;
/// Executors are fair, so a future goes next once it has waited for this many polls. It is four times
/// tokio's own limit, since another order may take more polls for the same work.
const MOST_PASSED_OVER: u32 = 256;
/// An executor looks at its timers and at the future that it blocks on after 200 polls at most. A
/// chosen future that has not come in twice as many never will.
const PATIENCE: u32 = 400;
/// tokio rounds a deadline up to this.
const TIMER_TICK: Duration = Duration::from_millis(1);

/// By rules 2 and 4, a future goes ahead of those of a later class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Starved,
    Task,
    Main,
    Yielding,
}

impl Tasks {
    /// An executor on `thread` is about to poll a future, whose `waker` is at this address.
    pub(crate) fn arrive(
        &mut self,
        id: FutureId,
        (thread, waker): (ActorIndex, usize),
        scheduler: &mut Scheduler,
    ) -> Admission {
        self[id].waker = waker;
        if self[id].phase == Phase::Waiting {
            self.make_ready(id);
        }
        let is_free = self.is_overrun || self[id].executor == 0 || self[id].has_ended();
        let executor = self.executor_of(id);
        executor.note_poller(thread);
        let chosen = match (executor.chosen.take(), executor.threads()) {
            (_, Threads::Manual) => None,
            _ if is_free => None,
            (_, Threads::Many) => return self.arrive_among_threads(id, scheduler),
            (Some(chosen), _) => Some(chosen),
            (None, threads) => Some(self.choose(id, threads, scheduler)),
        };
        let Some(mut chosen) = chosen.filter(|it| it.future != id && it.patience != Some(0)) else {
            return Admission::Poll;
        };
        chosen.patience = chosen.patience.map(|left| left - 1);
        let executor = self.executor_of(id);
        executor.chosen = Some(chosen);
        if chosen.patience.is_some() {
            return Admission::Requeue;
        } else if !executor.held.contains(&id) {
            executor.held.push_back(id);
        }
        Admission::Hold
    }

    /// The address of the waker of the next future that was held for this one, if any.
    pub(crate) fn release(&mut self, id: FutureId) -> Option<usize> {
        let executor = self.executor_of(id);
        let held = executor.chosen.is_none().then(|| executor.held.pop_front());
        held.flatten().map(|held| self[held].waker)
    }

    /// Counts a poll against the futures that have waited longest.
    pub(super) fn pass_over_others(&mut self, id: FutureId) {
        for other in self.candidates(id) {
            self[other].passed_over += 1;
        }
    }

    /// The future itself, and then the others that are ready.
    fn candidates(&mut self, id: FutureId) -> Vec<FutureId> {
        let others = self.executor_of(id).ready.iter().filter(|&&it| it != id);
        [id].into_iter()
            .chain(others.copied())
            .take(MOST_OPTIONS)
            .collect()
    }

    fn class(&self, id: FutureId) -> Class {
        match &self[id] {
            it if it.passed_over >= MOST_PASSED_OVER => Class::Starved,
            it if it.poll.is_yielding => Class::Yielding,
            it if it.is_task => Class::Task,
            _ => Class::Main,
        }
    }

    /// Has the scheduler pick one of `options`, as the executor comes to the future `at`.
    fn pick(
        &mut self,
        at: FutureId,
        kind: Kind,
        options: &[FutureId],
        scheduler: &mut Scheduler,
    ) -> FutureId {
        let actors: Vec<ActorIndex> = options.iter().map(|&it| self[it].actor).collect();
        let picked = scheduler.pick_actor(self[at].actor, kind, &actors);
        let place = actors.iter().position(|&it| it == picked).unwrap_or(0);
        self.has_departed |= place != 0;
        options[place]
    }

    /// The future that an executor with one thread polls next.
    fn choose(&mut self, id: FutureId, threads: Threads, scheduler: &mut Scheduler) -> Chosen {
        let candidates = self.candidates(id);
        let best = candidates.iter().map(|&it| self.class(it)).min();
        // Until a run has departed from it, the executor's own order is the default.
        let is_option =
            |it: &FutureId| Some(self.class(*it)) == best || (*it == id && !self.has_departed);
        let options: Vec<FutureId> = candidates.iter().copied().filter(is_option).collect();
        let mut next = self.pick(id, Kind::Task, &options, scheduler);
        if scheduler.conditions().task_orders == TaskOrders::All && best != Some(Class::Starved) {
            let is_early = |it: &FutureId| *it != next && self.class(*it) == Class::Main;
            let early: Vec<FutureId> = [next]
                .into_iter()
                .chain(candidates.into_iter().filter(is_early))
                .collect();
            next = self.pick(id, Kind::EarlyResume, &early, scheduler);
            if let Some(future) = self.expire_timeout(id, next, scheduler) {
                // The timeout may have been dropped since, so its task is not sure to come.
                let patience = Some(PATIENCE);
                return Chosen { future, patience };
            }
        }
        Chosen {
            future: next,
            patience: (threads != Threads::Runtime).then_some(PATIENCE),
        }
    }

    /// If the scheduler wants that, moves the clock on to a short timeout, and gives its future.
    fn expire_timeout(
        &mut self,
        id: FutureId,
        next: FutureId,
        scheduler: &mut Scheduler,
    ) -> Option<FutureId> {
        let now = scheduler.now();
        let waiting = self.executor_of(id).timeouts.clone();
        let left =
            |tasks: &Self, id: FutureId| tasks[id].poll.timeout.map(|it| it.saturating_sub(now));
        let is_short =
            |it: &FutureId| left(self, *it).is_some_and(|left| scheduler.may_delay(left));
        let short = waiting.into_iter().filter(is_short);
        let options: Vec<FutureId> = [next].into_iter().chain(short).take(MOST_OPTIONS).collect();
        let future = self.pick(id, Kind::Timeout, &options, scheduler);
        let length = left(self, future).filter(|_| future != next)?;
        scheduler.delay_for(self[future].actor, length);
        scheduler.advance_to(now + length + TIMER_TICK);
        Some(future)
    }

    /// With several threads nothing is sure to come, so a task is only put back, and only once.
    fn arrive_among_threads(&mut self, id: FutureId, scheduler: &mut Scheduler) -> Admission {
        let was_in_vain = |(other, polls): (FutureId, u32)| self[other].polls == polls;
        if self[id].put_back_for.is_some_and(was_in_vain) || self.class(id) == Class::Starved {
            self[id].put_back_for = None;
            return Admission::Poll;
        }
        let mut options = self.candidates(id);
        options.retain(|&it| it == id || self[it].is_task);
        let next = self.pick(id, Kind::Task, &options, scheduler);
        self[id].put_back_for = (next != id).then(|| (next, self[next].polls));
        match next == id {
            true => Admission::Poll,
            false => Admission::Requeue,
        }
    }
}
