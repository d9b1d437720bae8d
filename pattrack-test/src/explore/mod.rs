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
mod targets;

use std::collections::hash_map;

use foldhash::HashMap;
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Trace;
use pattrack_runtime::run::{Hold, Patience, Plan, Recording, Spot, ThreadFacts, ThreadPath};

use novelty::{Kind, News, Novelty};
use profile::Profile;
use queue::{Entry, Queue, Tier};
use random::Random;
use targets::Target;

/// A plan that builds on another has at most this many holds.
const MOST_HOLDS: usize = 4;
/// How many pairs of holds one profile may queue.
const MOST_PAIRS: usize = 400;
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

    fn study(&mut self, source: &Plan, profile: &Profile, run: &Recording, patterns: &[Pattern]) {
        if profile.paths.len() > self.threads.len() {
            self.threads.clone_from(&profile.paths);
        }
        let mut aimed = lock_order::holds(profile);
        if !patterns.is_empty() {
            aimed.extend(near_miss::holds(profile, run.trace.catalog(), patterns));
        }
        for holds in aimed {
            let plan = self.plan(holds);
            self.enqueue(Tier::Aimed, plan, None);
        }

        // How often a thread polls depends on the whole plan, so nothing else in it may change.
        for poll in profile
            .last_polls
            .iter()
            .filter(|_| source.holds.len() <= 1)
        {
            let mut plan = source.clone();
            plan.holds.push(profile.hold(poll));
            self.enqueue(Tier::Gap, plan, None);
        }

        let (targets, pools) = targets::select(profile);
        for holds in lockstep::holds(profile, &run.threads, &targets) {
            let plan = self.plan(holds);
            self.enqueue(Tier::Lockstep, plan, None);
        }
        let known = self.pairable.len();
        for target in targets {
            let kind = run.threads[target.visit.thread].spawned_at;
            self.add_target(source, profile, kind, &target);
        }
        self.add_pairs(known);
        for visits in pools {
            let first = profile.hold(&visits[0]);
            if self.pools.iter().all(|pool| pool[0] != first) {
                let holds = visits.iter().map(|visit| profile.hold(visit));
                self.pools.push(holds.collect());
            }
        }
    }

    /// Queues the plans for a target that the run under `source` had.
    fn add_target(&mut self, source: &Plan, profile: &Profile, kind: Kind, target: &Target) {
        let hold = profile.hold(&target.visit);
        let name = profile.sites[target.visit.site].op.name;
        let threads = match self.targeted.entry((kind, hold.spot, name, target.ordinal)) {
            hash_map::Entry::Occupied(known) if known.get().contains(&hold.thread) => return,
            entry => entry.or_default(),
        };
        threads.push(hold.thread.clone());
        let place_among_alike = threads.len();
        let tier = match place_among_alike {
            1 => target.tier,
            _ => Tier::Alike,
        };
        if target.tier <= Tier::Between && place_among_alike <= 2 {
            self.pairable.push((hold.clone(), place_among_alike == 1));
        }

        // Going first, the thread may never get there. It did under `source`.
        let mut as_before = source.clone();
        as_before.holds.push(hold.clone());
        as_before.patience = as_before.patience.max(self.patience);
        let alone = self.plan(vec![hold]);
        if source.holds.is_empty() {
            self.enqueue(tier, alone, Some(as_before));
        } else {
            self.enqueue(tier, alone, None);
            if as_before.holds.len() <= MOST_HOLDS {
                self.enqueue(tier, as_before, None);
            }
        }
    }

    /// The body does not wait for a pool's workers, so it may return while one is held, and never
    /// see what that one does next. This has the body wait before its last use of the same object.
    fn add_earlier_release(&mut self, source: &Plan, profile: &Profile, tier: Tier) {
        let look = source.holds.last().and_then(|hold| profile.last_look(hold));
        if let Some(look) = look.filter(|_| source.holds.len() < MOST_HOLDS) {
            let mut plan = source.clone();
            plan.holds.push(profile.hold(look));
            self.enqueue(tier, plan, None);
        }
    }

    /// Queues the pairs that have a hold from `known` on.
    fn add_pairs(&mut self, known: usize) {
        let count = self.pairable.len();
        let mut pairs: Vec<(usize, usize)> = if count * count <= 4 * MOST_PAIRS {
            let all = (0..count).flat_map(|one| (0..count).map(move |other| (one, other)));
            all.collect()
        } else {
            let random = |_| (self.random.below(count), self.random.below(count));
            (0..MOST_PAIRS).map(random).collect()
        };
        pairs.retain(|&(one, other)| {
            let ((leader, is_typical), (follower, _)) =
                (&self.pairable[one], &self.pairable[other]);
            one.max(other) >= known && *is_typical && leader.thread != follower.thread
        });
        for (one, other) in pairs {
            let holds = [one, other].map(|index| self.pairable[index].0.clone());
            let plan = self.plan(holds.into());
            // A third thread may have to run between the two releases, which then differ.
            if !self.is_small() {
                let mut reversed = plan.clone();
                reversed.holds.reverse();
                self.enqueue(Tier::Alike, reversed, None);
            }
            self.enqueue(Tier::Pair, plan, None);
        }
    }
}
