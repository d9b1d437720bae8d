//! The threads that wait on each of pthread's conditions and barriers.
//!
//! Unlike a futex's waiter, such a thread counts from before it blocks: it may be switched out once
//! it has released its mutex, and must still get a signal that comes meanwhile.

use std::collections::BTreeMap;

use pattrack_scheduler::{ActorIndex, Kind, Scheduler};

#[derive(Default)]
pub(crate) struct Conditions {
    /// For each address, its waiters in the order that they came.
    waiters: BTreeMap<usize, Vec<ActorIndex>>,
    /// How many threads each barrier is for.
    pub(crate) barriers: BTreeMap<usize, usize>,
}

impl Conditions {
    /// Adds a waiter, and says how many there are.
    pub(crate) fn add(&mut self, address: usize, thread: ActorIndex) -> usize {
        let waiters = self.waiters.entry(address).or_default();
        waiters.push(thread);
        waiters.len()
    }

    /// Whether `thread` has been added, and has had no signal since.
    pub(crate) fn is_waiting(&self, address: usize, thread: ActorIndex) -> bool {
        self.waiters
            .get(&address)
            .is_some_and(|all| all.contains(&thread))
    }

    pub(crate) fn remove(&mut self, address: usize, thread: ActorIndex) {
        self.waiters
            .entry(address)
            .and_modify(|all| all.retain(|&it| it != thread));
        if self.waiters.get(&address).is_some_and(Vec::is_empty) {
            self.waiters.remove(&address);
        }
    }

    /// Wakes every waiter, and says how many.
    pub(crate) fn wake_all(&mut self, scheduler: &mut Scheduler, address: usize) -> usize {
        let waiters = self.waiters.remove(&address).unwrap_or_default();
        waiters.iter().for_each(|&thread| scheduler.wake(thread));
        waiters.len()
    }

    /// Wakes the waiter that the scheduler picks for `waker`, and says how many that is.
    pub(crate) fn wake_one(
        &mut self,
        scheduler: &mut Scheduler,
        waker: ActorIndex,
        address: usize,
    ) -> usize {
        let Some(waiters) = self.waiters.get(&address).filter(|all| all.len() > 1) else {
            return self.wake_all(scheduler, address);
        };
        let thread = waiters[scheduler.pick(waker, Kind::Waiter, waiters.len())];
        self.remove(address, thread);
        scheduler.wake(thread);
        1
    }
}
