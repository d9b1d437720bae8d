//! Hands out the queue's plans, and random ones when it is empty.

use std::collections::VecDeque;
use std::time::Duration;

use pattrack_scheduler::{Plan, Policy, Priorities, Random};

use super::planner::{Backlog, Planner};
use super::queue::Tier;
use crate::knowledge::Knowledge;
use crate::novelty::News;
use crate::strategy::interface::{Lesson, Strategy};

/// So many plans for gaps are run before any other strategy has a turn. A small test has no more.
const URGENT: usize = 7;

#[derive(Default)]
pub(in crate::strategy) struct Holds {
    backlog: Backlog,
    /// The tier and the fallback of each plan that has been handed out, and not yet run.
    pending: VecDeque<(Tier, Option<Priorities>)>,
    plans: usize,
}

impl Holds {
    fn planner<'a>(&'a mut self, knowledge: &Knowledge, random: &'a mut Random) -> Planner<'a> {
        Planner {
            backlog: &mut self.backlog,
            patience: knowledge.patience,
            random,
        }
    }

    /// Up to three holds at random visits, with random priorities.
    fn random_plan(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Priorities> {
        let count = *random.pick(&[1, 1, 2, 2, 3]);
        let pools = Some(&self.backlog.pools).filter(|pools| !pools.is_empty())?;
        let holds = (0..count).map(|_| {
            let pool = random.pick(pools);
            random.pick(pool).clone()
        });
        let holds = holds.collect();
        let mut plan = self.planner(knowledge, random).plan(holds);
        while random.one_in(3) {
            let leader = random.pick(&self.backlog.threads).clone();
            plan.first.retain(|thread| *thread != leader);
            plan.first.insert(0, leader);
        }
        self.backlog.queue.admit(&plan).then_some(plan)
    }
}

impl Strategy for Holds {
    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let (plan, tier, fallback) = match self.backlog.queue.pop(random) {
            Some(entry) => (entry.plan, entry.tier, entry.fallback),
            None => (self.random_plan(knowledge, random)?, Tier::Alike, None),
        };
        self.plans += 1;
        self.pending.push_back((tier, fallback));
        Some(Plan {
            max_delay: Duration::MAX,
            ..Plan::new(Policy::Priorities(plan))
        })
    }

    fn is_urgent(&self) -> bool {
        match self.backlog.queue.best_tier() {
            Some(Tier::Aimed) => self.plans < 4 * URGENT,
            Some(Tier::Gap) => self.plans < URGENT,
            _ => false,
        }
    }

    fn learn(&mut self, lesson: &Lesson<'_>, knowledge: &Knowledge, random: &mut Random) {
        let own = lesson.is_own.then(|| self.pending.pop_front()).flatten();
        let mut planner = self.planner(knowledge, random);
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
        if let Some(profile) = lesson.profile.filter(|_| lesson.news != News::Nothing) {
            planner.study(lesson, profile);
        }
    }
}
