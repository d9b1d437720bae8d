//! Chooses the plan of each steered run.
//!
//! The opening plan has no holds. Its run is profiled, and every promising hold becomes a plan in a
//! queue, best [`Tier`] first. A run that shows something new is profiled in turn. When the queue
//! is empty, plans are random. Nothing is learned from the free run, so that a seed always gives
//! the same plans.

mod lock_order;
mod lockstep;
mod near_miss;
mod novelty;
mod profile;
mod queue;
mod random;
mod study;
mod targets;

use foldhash::HashMap;
use pattrack_core::pattern::Pattern;
use pattrack_runtime::runner::{Hold, Patience, Plan, Recording, Spot, ThreadFacts, ThreadPath};

use novelty::{Kind, News, Novelty};
use profile::Profile;
use queue::{Entry, Queue, Tier};
use random::Random;

/// With the body and two more threads, single holds and pairs leave little for random plans to
/// find. By default those get only what is left of this much work, counted in events.
const SMALL_TEST_WORK: u64 = 24_000;
const WORK_PER_THREAD: u64 = 150;
/// A thread may always record this many events before it counts as spinning.
const LEAST_PATIENCE: u64 = 800;

/// How long random plans go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    WhileWorthIt,
    AllRuns,
}

pub(crate) struct Explorer {
    random: Random,
    effort: Effort,
    queue: Queue,
    /// The tier of the plan that is being run, and its fallback.
    current: (Tier, Option<Plan>),
    novelty: Novelty,
    /// Each target that has been queued, with the threads that it was queued for.
    targeted: HashMap<(Kind, Spot, &'static str, usize), Vec<ThreadPath>>,
    /// The holds to make pairs of, and whether each is the first among threads that are alike.
    pairable: Vec<(Hold, bool)>,
    /// For each site and thread, the holds that a random plan may have.
    pools: Vec<Vec<Hold>>,
    threads: Vec<ThreadPath>,
    patience: Patience,
    work: u64,
}

impl Explorer {
    pub(crate) fn new(seed: u64, effort: Effort) -> Self {
        let mut explorer = Self {
            random: Random(seed),
            effort,
            queue: Queue::default(),
            current: (Tier::Aimed, None),
            novelty: Novelty::default(),
            targeted: HashMap::default(),
            pairable: Vec::new(),
            pools: Vec::new(),
            threads: Vec::new(),
            patience: Patience::default(),
            work: 0,
        };
        let opening = Plan {
            shuffle: explorer.random.shuffle(),
            ..Plan::default()
        };
        explorer.enqueue(Tier::Aimed, opening, None);
        explorer
    }

    /// Whether the most promising plans have yet to be run.
    pub(crate) fn has_barely_begun(&self) -> bool {
        self.current.0 <= Tier::Between
    }

    /// The next plan, or `None` if nothing is left to try.
    pub(crate) fn next(&mut self) -> Option<Plan> {
        if let Some(entry) = self.queue.pop() {
            self.current = (entry.tier, entry.fallback);
            return Some(entry.plan);
        }
        self.current = (Tier::Alike, None);
        let is_spent = self.is_small() && self.work > SMALL_TEST_WORK;
        if self.pools.is_empty() || (is_spent && self.effort == Effort::WhileWorthIt) {
            return None;
        }
        (0..100).find_map(|_| {
            let plan = self.random_plan();
            self.queue.admit(&plan).then_some(plan)
        })
    }

    /// Takes in the run that `plan` gave.
    pub(crate) fn learn(
        &mut self,
        plan: &Plan,
        recording: &mut Recording,
        patterns: &[Pattern],
    ) -> Result<(), String> {
        let work = |thread: &ThreadFacts| thread.events + WORK_PER_THREAD;
        self.work += recording.threads.iter().map(work).sum::<u64>();
        let (tier, fallback) = (self.current.0, self.current.1.take());
        if let (Some(fallback), Some(false)) = (fallback, recording.course.reached.last()) {
            self.enqueue(tier, fallback, None);
        }
        let is_unobserved = recording.course.held_too_long && tier <= Tier::Between;
        let news = self.novelty.assess(recording);
        match news {
            News::Nothing if !is_unobserved => return Ok(()),
            News::Nothing | News::Variation => {}
            // Only here, since a thread that spins uses up whatever patience it is given.
            News::Site => {
                let most = |of: fn(&ThreadFacts) -> u64| recording.threads.iter().map(of).max();
                let events = most(|thread| thread.events).max(Some(LEAST_PATIENCE));
                let pauses = most(|thread| thread.pauses);
                self.patience = Patience::covering(events.unwrap_or(0), pauses.unwrap_or(0));
            }
        }
        let profile = Profile::of(recording, patterns)?;
        if is_unobserved {
            self.add_earlier_release(plan, &profile, tier);
        }
        if !matches!(news, News::Nothing) {
            self.study(plan, &profile, recording, patterns);
        }
        Ok(())
    }

    /// With the body and two more threads, the threads that go first say all there is to say.
    fn is_small(&self) -> bool {
        self.threads.len() <= 3
    }

    fn enqueue(&mut self, tier: Tier, plan: Plan, fallback: Option<Plan>) {
        let entry = Entry {
            tier,
            plan,
            fallback,
        };
        self.queue.push(entry, &mut self.random);
    }

    /// A plan in which the threads of `holds` go first, in that order.
    fn plan(&mut self, holds: Vec<Hold>) -> Plan {
        let mut first: Vec<ThreadPath> = Vec::new();
        for hold in &holds {
            if !first.contains(&hold.thread) {
                first.push(hold.thread.clone());
            }
        }
        Plan {
            legs: Vec::new(),
            first,
            shuffle: self.random.shuffle(),
            holds,
            patience: self.patience,
        }
    }

    fn random_plan(&mut self) -> Plan {
        let count = [1, 1, 2, 2, 3][self.random.below(5)];
        let holds = (0..count).map(|_| {
            let pool = &self.pools[self.random.below(self.pools.len())];
            pool[self.random.below(pool.len())].clone()
        });
        let holds = holds.collect();
        let mut plan = self.plan(holds);
        // Priorities at random: some threads overtake those that are to be held.
        while self.random.below(3) == 0 {
            let leader = self.threads[self.random.below(self.threads.len())].clone();
            plan.first.retain(|thread| *thread != leader);
            plan.first.insert(0, leader);
        }
        plan
    }
}
