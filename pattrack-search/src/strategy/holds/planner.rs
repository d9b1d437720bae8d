//! Turns the profile of a run into plans in the queue.

use std::sync::Arc;

use foldhash::HashMap;
use pattrack_scheduler::{
    ActorPath, Moment, Patience, Policy, Position, Priorities, Random, SiteKey,
};

use super::queue::{Entry, Queue, Tier};
use super::rivals::Rivals;
use super::targets::{self, Target};
use super::{lock_order, lockstep, near_miss};
use crate::executor::SiteInfo;
use crate::profile::Profile;
use crate::strategy::interface::Lesson;

/// A plan that builds on another has at most this many holds.
const MOST_HOLDS: usize = 4;
/// How many pairs of holds one profile may queue.
const MOST_PAIRS: usize = 400;

/// What has been planned so far.
#[derive(Default)]
pub(super) struct Backlog {
    pub(super) queue: Queue,
    /// Each target that has been queued, by where its thread was spawned, its site and its ordinal,
    /// with the threads that it was queued for.
    targeted: HashMap<(SiteKey, SiteInfo, usize), Vec<ActorPath>>,
    /// The holds to make pairs of, and whether each is the first among threads that are alike.
    pairable: Vec<(Position, bool)>,
    /// The most threads that a run has had.
    pub(super) threads: usize,
}

pub(super) struct Planner<'a> {
    pub(super) backlog: &'a mut Backlog,
    pub(super) patience: Patience,
    pub(super) random: &'a mut Random,
}

impl Planner<'_> {
    /// A plan in which the threads of `holds` go first, in that order.
    fn plan(&mut self, holds: Vec<Position>) -> Priorities {
        let mut first: Vec<ActorPath> = Vec::new();
        for hold in &holds {
            if !first.contains(&hold.thread) {
                first.push(hold.thread.clone());
            }
        }
        Priorities {
            first,
            shuffle: 1 + self.random.below(u16::MAX.into()) as u16,
            holds,
            patience: self.patience,
            ..Priorities::default()
        }
    }

    pub(super) fn enqueue(&mut self, tier: Tier, plan: Priorities, fallback: Option<Priorities>) {
        self.backlog.queue.push(Entry {
            tier,
            plan,
            fallback,
        });
    }

    /// A plan that goes as `source` did, and then has one more hold.
    fn extend(&mut self, source: &Arc<Policy>, hold: Position) -> Option<Priorities> {
        let Policy::Priorities(plan) = &**source else {
            let lead_in = Some(Arc::clone(source));
            return Some(Priorities {
                lead_in,
                ..self.plan(vec![hold])
            });
        };
        let mut plan = Some(plan).filter(|it| it.holds.len() < MOST_HOLDS)?.clone();
        plan.holds.push(hold);
        Some(plan)
    }

    /// Queues every plan that a run suggests.
    pub(super) fn study(&mut self, lesson: &Lesson<'_>, profile: &Profile<'_>) {
        self.backlog.threads = self.backlog.threads.max(profile.threads.len());
        let mut aimed = lock_order::holds(profile);
        if !lesson.patterns.is_empty() {
            aimed.extend(near_miss::holds(profile, lesson.catalog, lesson.patterns));
        }
        for holds in aimed {
            let plan = self.plan(holds);
            self.enqueue(Tier::Aimed, plan, None);
        }

        // How often a thread polls depends on the whole plan, so nothing else in it may change.
        let source = Arc::new(lesson.plan.policy.clone());
        if matches!(&*source, Policy::Priorities(plan) if plan.holds.len() <= 1) {
            for poll in &profile.last_polls {
                if let Some(plan) = self.extend(&source, profile.before(poll)) {
                    self.enqueue(Tier::Gap, plan, None);
                }
            }
        }

        let targets = targets::select(profile);
        for holds in lockstep::holds(profile, &targets) {
            let plan = self.plan(holds);
            self.enqueue(Tier::Lockstep, plan, None);
        }
        let (known, rivals) = (self.backlog.pairable.len(), Rivals::of(profile));
        for target in targets {
            self.add_target(&source, profile, &rivals, &target);
        }
        self.add_pairs(known);
    }

    /// Queues the plans for a target that the run under `source` had.
    fn add_target(
        &mut self,
        source: &Arc<Policy>,
        profile: &Profile<'_>,
        rivals: &Rivals,
        target: &Target,
    ) {
        let (visit, thread) = (&target.visit, &profile.threads[target.visit.thread]);
        let key = (thread.spawned_at, profile.sites[visit.site], target.ordinal);
        let threads = self.backlog.targeted.entry(key).or_default();
        if threads.contains(&thread.path) {
            return;
        }
        threads.push(thread.path.clone());
        let place_among_alike = threads.len();
        let is_typical = place_among_alike == 1;
        let is_promising = target.tier <= Tier::Between;
        let tier = if is_typical { target.tier } else { Tier::Alike };

        let hold = match target.moment {
            Moment::After => profile.after(visit),
            _ => profile.before(visit),
        };
        if is_promising && place_among_alike <= 2 {
            self.backlog.pairable.push((hold.clone(), is_typical));
        }
        let mut alone = self.plan(vec![hold.clone()]);
        if is_typical && is_promising {
            if let Some(earlier) = profile.after_previous(visit) {
                let plan = self.plan(vec![earlier]);
                self.enqueue(Tier::Variant, plan, None);
            }
        }
        if is_typical && profile.threads.len() > 3 {
            let mut rivals = rivals.during(visit).into_iter();
            let path = |thread: usize| profile.threads[thread].path.clone();
            let likeliest = rivals.next();
            for rival in rivals.filter(|_| is_promising) {
                let mut plan = alone.clone();
                plan.first.push(path(rival));
                self.enqueue(Tier::Variant, plan, None);
            }
            alone.first.extend(likeliest.map(path));
        }

        // Going first, the thread may never get there. It did under `source`.
        let as_before = self.extend(source, hold).map(|plan| Priorities {
            patience: plan.patience.max(self.patience),
            ..plan
        });
        if matches!(&**source, Policy::Priorities(plan) if plan.holds.is_empty()) {
            self.enqueue(tier, alone, as_before);
        } else if let Some(as_before) = as_before {
            self.enqueue(tier.max(Tier::Variant), alone, None);
            self.enqueue(tier, as_before, None);
        } else {
            self.enqueue(tier, alone, None);
        }
    }

    /// The body does not wait for a pool's workers, so it may return while one is held, and never
    /// see what that one does next. This has the body wait before its last use of the same object.
    pub(super) fn add_earlier_release(
        &mut self,
        source: &Priorities,
        profile: &Profile<'_>,
        tier: Tier,
    ) {
        let look = source.holds.last().and_then(|hold| profile.last_look(hold));
        if let Some(look) = look.filter(|_| source.holds.len() < MOST_HOLDS) {
            let mut plan = source.clone();
            plan.holds.push(profile.before(look));
            self.enqueue(tier, plan, None);
        }
    }

    /// Queues the pairs that have a hold from `known` on.
    fn add_pairs(&mut self, known: usize) {
        let count = self.backlog.pairable.len();
        if count == known {
            return;
        }
        let mut pairs: Vec<(usize, usize)> = if count * count <= 4 * MOST_PAIRS {
            let all = (0..count).flat_map(|one| (0..count).map(move |other| (one, other)));
            all.collect()
        } else {
            let random = |_| (self.random.below(count), self.random.below(count));
            (0..MOST_PAIRS).map(random).collect()
        };
        pairs.retain(|&(one, other)| {
            let [(leader, is_typical), (follower, _)] =
                [one, other].map(|it| &self.backlog.pairable[it]);
            one.max(other) >= known && *is_typical && leader.thread != follower.thread
        });
        for (one, other) in pairs {
            let holds = [one, other].map(|index| self.backlog.pairable[index].0.clone());
            let plan = self.plan(holds.into());
            // A third thread may have to run between the two releases, which then differ.
            if self.backlog.threads > 3 {
                let mut reversed = plan.clone();
                reversed.holds.reverse();
                self.enqueue(Tier::Alike, reversed, None);
            }
            self.enqueue(Tier::Pair, plan, None);
        }
    }
}
