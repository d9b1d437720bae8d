//! Hands out the queue's plans, and fills it from what runs show.

use std::collections::VecDeque;
use std::time::Duration;

use pattrack_scheduler::{Plan, Policy, Priorities, Random};

use super::planner::{Backlog, Planner};
use super::queue::{Entry, Tier};
use crate::knowledge::Knowledge;
use crate::novelty::News;
use crate::options::StrategyName;
use crate::strategy::interface::{Lesson, Strategy};

/// So many plans for gaps are run before any other strategy has a turn. A small test has no more.
const URGENT: usize = 7;
/// Among more threads than this, sampling seldom brings the right two together.
const CROWD: usize = 8;

#[derive(Default)]
pub(in crate::strategy) struct Holds {
    backlog: Backlog,
    /// The tier and the fallback of each plan that has been handed out, and not yet run.
    pending: VecDeque<(Tier, Option<Priorities>)>,
    plans: usize,
}

impl Strategy for Holds {
    fn share(&self) -> u32 {
        let queue = &self.backlog.queue;
        // The more plans a tier has, the less likely each is to be the one.
        match queue.best_tier().map(|tier| (tier, queue.count(tier))) {
            Some((Tier::Aimed, _)) if self.plans < 4 * URGENT => 100,
            Some((Tier::Gap, ..=12)) if self.plans < URGENT => 100,
            Some((tier, _)) if tier <= Tier::Variant && self.backlog.threads > CROWD => 18,
            Some((tier, ..=24)) if tier <= Tier::Loop => 6,
            Some((tier, _)) if tier <= Tier::Private => 3,
            Some(_) => 1,
            None => 0,
        }
    }

    fn next(&mut self, _: &Knowledge, random: &mut Random) -> Option<Plan> {
        let Entry {
            tier,
            plan,
            fallback,
        } = self.backlog.queue.pop(random)?;
        self.plans += 1;
        self.pending.push_back((tier, fallback));
        Some(Plan {
            max_delay: Duration::MAX,
            ..Plan::new(Policy::Priorities(plan))
        })
    }

    fn learn(&mut self, lesson: &Lesson<'_>, knowledge: &Knowledge, random: &mut Random) {
        let own = (lesson.chooser == Some(StrategyName::Holds))
            .then(|| self.pending.pop_front())
            .flatten();
        let mut planner = Planner {
            backlog: &mut self.backlog,
            patience: knowledge.patience,
            random,
        };
        if let (Some((tier, fallback)), Policy::Priorities(plan)) = (own, &lesson.plan.policy) {
            let schedule = &lesson.run.schedule;
            let is_reached = schedule.reached.iter().any(|it| it + 1 == plan.holds.len());
            if let Some(fallback) = fallback.filter(|_| !is_reached) {
                planner.enqueue(tier, fallback, None);
            }
            let is_unobserved = schedule.held_past_end && tier <= Tier::Between;
            if let Some(profile) = lesson.profile.filter(|_| is_unobserved) {
                planner.add_earlier_release(plan, profile, tier);
            }
        }
        if let Some(profile) = lesson.profile.filter(|_| lesson.news >= News::Conflict) {
            planner.study(lesson, profile);
        }
    }
}
