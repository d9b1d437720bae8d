//! Finds threads that wait for one another's locks while others still run, or the outside is open.
//!
//! A test may leave such threads behind and pass, and parking_lot's guards may be released by
//! another thread than took them. So unless the body is caught for certain, a cycle ends the run
//! only once it has lasted.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use pattrack_scheduler::ActorIndex;

use super::dispatch::Model;
use crate::protocol::Waiting;

/// Cycles are looked for after every so many steps. A look goes through all threads, and most runs
/// are over before the first.
const STEPS_BETWEEN_LOOKS: u64 = 2000;
/// A cycle has lasted after this many steps, which is more than most whole tests make,
const LASTING_STEPS: u64 = 100_000;
/// or after this long in real time. Each run of a shrinking waits for as long.
const LASTING_TIME: Duration = Duration::from_secs(1);

impl Model {
    /// The threads of a cycle that ends the run, with those that wait for them. It looks only now
    /// and then, unless the run `is_idle`.
    #[inline]
    pub(crate) fn find_cycle(&mut self, is_idle: bool) -> Option<BTreeSet<ActorIndex>> {
        let steps = self.scheduler.steps();
        if !is_idle && steps < self.last_look_for_cycles + STEPS_BETWEEN_LOOKS {
            return None;
        }
        self.last_look_for_cycles = steps;
        self.last_step.is_none().then(|| self.fatal_cycle())?
    }

    fn fatal_cycle(&self) -> Option<BTreeSet<ActorIndex>> {
        let awaited = |thread| self.threads[thread].holds.awaited;
        let certain = self.caught(|thread| awaited(thread).is_none_or(|it| it.stays_with_holder));
        if certain.contains(&ActorIndex::BODY) {
            return Some(certain);
        }
        // A body that waits with a timeout will give its own verdict.
        let is_body_patient =
            matches!(self.waiting(ActorIndex::BODY), (Waiting::Futex(_), Some(_)));
        let has_lasted = |thread: ActorIndex| {
            let (step, time) = self.threads[thread].blocked_at;
            self.scheduler.steps() - step >= LASTING_STEPS
                || (self.outside.is_open
                    && !is_body_patient
                    && self.scheduler.now() - time >= LASTING_TIME)
        };
        Some(self.caught(has_lasted)).filter(|threads| !threads.is_empty())
    }

    /// The most threads that `fit`, and of which each waits with no timeout for only the others.
    fn caught(&self, fits: impl Fn(ActorIndex) -> bool) -> BTreeSet<ActorIndex> {
        let lock = |thread: ActorIndex| self.threads[thread].holds.awaited;
        let is_candidate = |&thread: &ActorIndex| match self.waiting(thread) {
            (Waiting::Join(_), None) => fits(thread),
            (Waiting::Futex(_), None) => lock(thread).is_some() && fits(thread),
            _ => false,
        };
        let mut caught: BTreeSet<_> = self.threads.live().filter(is_candidate).collect();
        let locks = caught.iter().filter_map(|&thread| lock(thread));
        let mut holders: BTreeMap<_, _> = locks.map(|it| (it.address, Vec::new())).collect();
        if holders.is_empty() {
            return BTreeSet::new();
        }
        for thread in self.threads.live() {
            for word in self.threads[thread]
                .holds
                .words(self.scheduler.is_blocked(thread))
            {
                holders.entry(word).and_modify(|all| all.push(thread));
            }
        }
        loop {
            let may_go_on = |&thread: &ActorIndex| match (self.waiting(thread).0, lock(thread)) {
                (Waiting::Join(other), _) => !caught.contains(&ActorIndex(other as usize)),
                (_, lock) => lock.is_none_or(|lock| {
                    let holders = &holders[&lock.address];
                    holders.is_empty() || holders.iter().any(|it| !caught.contains(it))
                }),
            };
            let free: BTreeSet<_> = caught.iter().copied().filter(may_go_on).collect();
            if free.is_empty() {
                return caught;
            }
            caught = &caught - &free;
        }
    }
}
