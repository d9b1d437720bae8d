//! Turns the profile of a run into plans in the queue.

use std::collections::hash_map;

use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Trace;
use pattrack_runtime::runner::{Plan, Recording};

use super::novelty::Kind;
use super::profile::Profile;
use super::queue::Tier;
use super::targets::{self, Target};
use super::{Explorer, lock_order, lockstep, near_miss};

/// A plan that builds on another has at most this many holds.
const MOST_HOLDS: usize = 4;
/// How many pairs of holds one profile may queue.
const MOST_PAIRS: usize = 400;

impl Explorer {
    /// Queues every plan that the run under `source` suggests.
    pub(super) fn study(
        &mut self,
        source: &Plan,
        profile: &Profile,
        run: &Recording,
        patterns: &[Pattern],
    ) {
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
    pub(super) fn add_earlier_release(&mut self, source: &Plan, profile: &Profile, tier: Tier) {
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
