//! The order of tasks, on an executor that is only a queue.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use pattrack_scheduler::{
    ActorIndex, ActorPath, Kind, Method, PerKind, Plan, Policy, Sample, Scheduler, SiteKey, Time,
    Weight,
};

use super::{FutureId, Swallowed, Tasks};
use crate::executors::{Admission, Outcome, Threads};

const BODY: ActorIndex = ActorIndex::BODY;

/// A runtime with one thread. Its body is future 1, and its tasks follow.
struct Runtime {
    tasks: Tasks,
    scheduler: Scheduler,
    queue: VecDeque<FutureId>,
}

/// A plan that takes up every choice of these `kinds`.
fn plan(seed: u64, kinds: &[Kind]) -> Plan {
    let mut chances = PerKind::default();
    kinds.iter().for_each(|&kind| chances[kind] = u16::MAX);
    Plan::new(Policy::Sample(Sample {
        method: Method::Pct,
        seed,
        weights: Arc::default(),
        new_site: Weight::default(),
        on_conflict: 0,
        overlaps: false,
        wakes_spuriously: false,
        chances,
    }))
}

impl Runtime {
    fn new(plan: &Plan, threads: Threads, tasks: u32) -> Self {
        let mut scheduler = Scheduler::new(plan, Time::Virtual);
        scheduler.add_thread(ActorPath::default());
        let mut runtime = Self {
            tasks: Tasks::default(),
            scheduler,
            queue: VecDeque::new(),
        };
        runtime.tasks.add_main(BODY, 1, threads);
        for number in 0..tasks {
            let actor = runtime
                .scheduler
                .add_task(ActorPath::default().child(number));
            let task = runtime.tasks.add_task(actor, (1, threads), BODY);
            runtime.queue.push_back(task);
        }
        runtime
    }

    /// Goes on until a poll has begun, and gives the number of its future.
    fn poll(&mut self) -> Option<u32> {
        loop {
            let id = self.queue.pop_front()?;
            match self
                .tasks
                .arrive(id, (BODY, id.0 as usize), &mut self.scheduler)
            {
                Admission::Poll => {
                    while let Some(waker) = self.tasks.release(id) {
                        self.queue.push_back(FutureId(waker as u32));
                    }
                    self.tasks.begin_poll(id, id.0.into());
                    return Some(id.0);
                }
                Admission::Requeue => self.queue.push_back(id),
                Admission::Hold => {}
            }
        }
    }

    fn wake(&mut self, number: u32) {
        let id = FutureId(number);
        self.tasks.wake(id, self.tasks[id].polls);
        self.queue.push_back(id);
    }

    /// The order in which the futures are polled, if each ends in its next poll.
    fn finish(mut self) -> Vec<u32> {
        let poll_once = || {
            self.poll()
                .inspect(|&number| self.tasks.end(FutureId(number)))
        };
        std::iter::from_fn(poll_once).collect()
    }
}

fn orders(run: impl Fn(u64) -> Vec<u32>) -> Vec<Vec<u32>> {
    Vec::from_iter(BTreeSet::from_iter((0..200).map(run)))
}

#[test]
fn by_default_the_order_is_the_executors_own() {
    assert_eq!(
        Runtime::new(&Plan::default(), Threads::Runtime, 3).finish(),
        [2, 3, 4]
    );
}

#[test]
fn every_order_is_drawn_and_no_task_is_lost() {
    for threads in [Threads::Runtime, Threads::One, Threads::Many] {
        let orders = orders(|seed| Runtime::new(&plan(seed, &[Kind::Task]), threads, 3).finish());
        assert_eq!(orders.len(), 6, "{threads:?}: {orders:?}");
        assert!(orders.iter().all(|order| order.len() == 3));
    }
    let manual = |seed| Runtime::new(&plan(seed, &[Kind::Task]), Threads::Manual, 3).finish();
    assert_eq!(orders(manual), [[2, 3, 4]]);
}

#[test]
fn the_body_resumes_early_only_by_a_choice_of_its_own_and_never_from_a_yield() {
    let first_polls = |kinds: &[Kind], is_yielding| {
        orders(|seed| {
            let mut runtime = Runtime::new(&plan(seed, kinds), Threads::Runtime, 1);
            runtime.tasks[FutureId(1)].poll.is_yielding = is_yielding;
            runtime.wake(1);
            runtime.finish()
        })
    };
    assert_eq!(first_polls(&[Kind::Task], false), [[2, 1]]);
    assert_eq!(first_polls(&[Kind::EarlyResume], false), [[1, 2]]);
    assert_eq!(
        first_polls(&[Kind::Task, Kind::EarlyResume], true),
        [[2, 1]]
    );
}

#[test]
fn a_task_that_is_always_ready_starves_no_other() {
    for seed in 0..20 {
        let mut runtime = Runtime::new(&plan(seed, &[Kind::Task]), Threads::Runtime, 2);
        runtime.wake(1);
        let mut polled = BTreeSet::new();
        for _ in 0..600 {
            let number = runtime.poll().unwrap();
            runtime.wake(number);
            runtime.tasks.suspend(FutureId(number), 0);
            polled.insert(number);
        }
        assert_eq!(polled.len(), 3);
    }
}

#[test]
fn a_forced_yield_stands_only_if_the_task_is_suspended_and_comes_back() {
    let (task, site, other) = (FutureId(2), SiteKey(1), SiteKey(2));
    let yielded = || {
        let mut it = Runtime::new(&plan(0, &[Kind::Yield]), Threads::Runtime, 1);
        it.poll();
        assert_eq!(it.tasks.must_yield(task, site, &mut it.scheduler), Ok(true));
        it
    };
    let resumed = || {
        let mut it = yielded();
        it.wake(task.0);
        assert_eq!(
            it.tasks.must_yield(task, other, &mut it.scheduler),
            Ok(true)
        );
        assert_eq!(it.tasks.check_poll(task, Outcome::Pending), Ok(()));
        it.tasks.suspend(task, 0);
        it.poll();
        it
    };
    assert_eq!(yielded().tasks.check_woken(task), Err(Swallowed));
    assert_eq!(
        yielded().tasks.check_poll(task, Outcome::Panicked),
        Err(Swallowed)
    );
    for (next, verdict) in [(site, Ok(())), (other, Err(Swallowed))] {
        let mut it = resumed();
        assert_eq!(
            it.tasks.must_yield(task, next, &mut it.scheduler),
            Ok(false)
        );
        assert_eq!(it.tasks.check_poll(task, Outcome::Pending), verdict);
    }
}
