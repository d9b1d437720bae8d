//! The futures of a run, and which of them are ready.

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};

use pattrack_scheduler::ActorIndex;

use super::future::{Future, FutureId, Phase, Poll};
use crate::executors::Threads;

/// Each task is an entry in the vector clocks, so only this many are followed at once,
const MOST_LIVE: usize = 2000;
/// and this many futures in all. After that, the run's executors are left to their own order.
const MOST_FUTURES: usize = 50_000;

pub(super) struct Executor {
    /// How it polls, while nothing blocks on it.
    own_threads: Threads,
    /// The futures that block on it, each with how it polls meanwhile.
    mains: Vec<(FutureId, Threads)>,
    /// The first thread that polled for it, and whether another has since.
    poller: Option<(ActorIndex, bool)>,
    /// The future that has been ready longest is first.
    pub(super) ready: VecDeque<FutureId>,
    /// The futures that wait with a timeout.
    pub(super) timeouts: Vec<FutureId>,
    /// The future that is polled next, and how many others may still be put back for it.
    pub(super) chosen: Option<Chosen>,
    pub(super) held: VecDeque<FutureId>,
}

#[derive(Clone, Copy)]
pub(super) struct Chosen {
    pub(super) future: FutureId,
    /// With none, the others are held, since it is sure to come.
    pub(super) patience: Option<u32>,
}

impl Executor {
    pub(super) fn threads(&self) -> Threads {
        match (
            self.mains.last().map_or(self.own_threads, |it| it.1),
            self.poller,
        ) {
            (Threads::One, Some((_, true))) => Threads::Many,
            (threads, _) => threads,
        }
    }

    pub(super) fn note_poller(&mut self, thread: ActorIndex) {
        let (first, is_shared) = self.poller.get_or_insert((thread, false));
        *is_shared |= *first != thread;
    }
}

#[derive(Default)]
pub(crate) struct Tasks {
    futures: Vec<Future>,
    live: usize,
    pub(super) executors: BTreeMap<u64, Executor>,
    /// The task that each address stands for, until its result has been taken.
    handles: BTreeMap<u64, ActorIndex>,
    /// The run has had more futures than are followed.
    pub(super) is_overrun: bool,
    /// The run has left the order that its executors would have given it.
    pub(super) has_departed: bool,
}

impl Tasks {
    /// Whether another future can be followed. Once one cannot, none is.
    pub(crate) fn has_room(&mut self) -> bool {
        self.is_overrun |= self.live >= MOST_LIVE || self.futures.len() >= MOST_FUTURES;
        !self.is_overrun
    }

    /// The future with this number, which may be any that the test's memory holds.
    pub(crate) fn find(&self, number: u32) -> Option<FutureId> {
        (1..=self.futures.len())
            .contains(&(number as usize))
            .then_some(FutureId(number))
    }

    /// Adds a task that `thread` is about to put in its executor's queue.
    pub(crate) fn add_task(
        &mut self,
        task: ActorIndex,
        (executor, threads): (u64, Threads),
        thread: ActorIndex,
    ) -> FutureId {
        let id = self.add(Future::new(task, true, executor));
        let executor = self.executor_of(id);
        executor.own_threads = threads;
        // If others were held for it before it is there, the executor would let time pass.
        if executor.threads() != Threads::Runtime || executor.poller.is_none_or(|it| it.0 == thread)
        {
            self.make_ready(id);
        }
        id
    }

    /// Adds the future that `actor` blocks on.
    pub(crate) fn add_main(
        &mut self,
        actor: ActorIndex,
        executor: u64,
        threads: Threads,
    ) -> FutureId {
        let id = self.add(Future::new(actor, false, executor));
        self.executor_of(id).mains.push((id, threads));
        id
    }

    fn add(&mut self, future: Future) -> FutureId {
        self.futures.push(future);
        self.live += 1;
        FutureId(self.futures.len() as u32)
    }

    pub(super) fn executor_of(&mut self, id: FutureId) -> &mut Executor {
        let key = self[id].executor;
        self.executors.entry(key).or_insert_with(|| Executor {
            own_threads: Threads::Manual,
            mains: Vec::new(),
            poller: None,
            ready: VecDeque::new(),
            timeouts: Vec::new(),
            chosen: None,
            held: VecDeque::new(),
        })
    }

    /// Whether the future's executor has threads of its own, which do nothing but poll.
    pub(crate) fn has_workers(&mut self, id: FutureId) -> bool {
        let executor = self.executor_of(id);
        executor.mains.is_empty() && executor.own_threads == Threads::Many
    }

    /// Notes a wake-up that has been passed on, and that began when the future had had so many `polls`.
    pub(crate) fn wake(&mut self, id: FutureId, polls: u32) {
        let is_stale = self[id].polls != polls;
        match &mut self[id].phase {
            // Another thread has polled it since.
            _ if is_stale => {}
            Phase::Waiting => self.make_ready(id),
            Phase::Polled { is_woken } => *is_woken = true,
            Phase::Ready | Phase::Ended => {}
        }
    }

    pub(super) fn make_ready(&mut self, id: FutureId) {
        self.unlist(id);
        (self[id].phase, self[id].passed_over) = (Phase::Ready, 0);
        self.executor_of(id).ready.push_back(id);
    }

    fn unlist(&mut self, id: FutureId) {
        let executor = self.executor_of(id);
        if let Some(place) = executor.ready.iter().position(|&other| other == id) {
            executor.ready.remove(place);
        }
        executor.timeouts.retain(|&other| other != id);
    }

    /// The future is about to be polled. Its executor knows it by `handle`.
    pub(crate) fn begin_poll(&mut self, id: FutureId, handle: u64) {
        self.unlist(id);
        let future = &mut self[id];
        future.phase = Phase::Polled { is_woken: false };
        (future.polls, future.poll) = (future.polls + 1, Poll::default());
        if future.is_task && future.handle.replace(handle).is_none() {
            let task = future.actor;
            self.handles.insert(handle, task);
        }
    }

    /// Its poll has returned `Pending`, after so many `steps` of the run.
    pub(crate) fn suspend(&mut self, id: FutureId, steps: u64) {
        let future = &mut self[id];
        future.poll.ended_at = steps;
        if !future.is_exhausted() {
            self.pass_over_others(id);
        }
        if self[id].phase == (Phase::Polled { is_woken: true }) {
            return self.make_ready(id);
        }
        self[id].phase = Phase::Waiting;
        if self[id].poll.timeout.is_some() {
            self.executor_of(id).timeouts.push(id);
        }
    }

    /// Forgets a future that has finished, or is being dropped.
    pub(crate) fn end(&mut self, id: FutureId) {
        if std::mem::replace(&mut self[id].phase, Phase::Ended) == Phase::Ended {
            return;
        }
        self.live -= 1;
        self.unlist(id);
        self[id].races = Default::default();
        let executor = self.executor_of(id);
        executor.mains.retain(|main| main.0 != id);
        executor.held.retain(|&other| other != id);
        executor.chosen.take_if(|chosen| chosen.future == id);
    }

    /// The task whose result has been taken through this `handle`, if it has been polled.
    pub(crate) fn join(&mut self, handle: u64) -> Option<ActorIndex> {
        self.handles.remove(&handle)
    }

    /// Whether a future has waited for a timer since before `step`. An executor keeps its timers
    /// itself, so the scheduler knows only the first.
    pub(crate) fn has_timer_older_than(&self, step: u64) -> bool {
        let waits = |it: &&Future| it.phase == Phase::Waiting && it.poll.timers > 0;
        (self.futures.iter().filter(waits)).any(|it| it.poll.ended_at < step)
    }
}

impl Index<FutureId> for Tasks {
    type Output = Future;

    fn index(&self, id: FutureId) -> &Future {
        &self.futures[id.0 as usize - 1]
    }
}

impl IndexMut<FutureId> for Tasks {
    fn index_mut(&mut self, id: FutureId) -> &mut Future {
        &mut self.futures[id.0 as usize - 1]
    }
}
