//! Sampling of the choices that do not pass the turn: tasks, yields, branches and the like.
//!
//! Threads run until they block, in a random order, so that nothing dilutes those choices. It is all
//! that a test with one thread needs.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{Kind, Method, Odds, Plan, Policy, Random, Sample, Weight};

use super::interface::{Lesson, Strategy};
use super::sampling::chances;
use crate::knowledge::Knowledge;

/// Its share for each kind of choice that runs offer: as much as one of the other samplers has.
const SHARE_FOR_A_KIND: u32 = 3;

pub(super) struct Choices {
    /// No other strategy makes plans.
    is_alone: bool,
    kinds: u32,
}

impl Choices {
    pub(super) fn new(is_alone: bool) -> Self {
        Self { is_alone, kinds: 0 }
    }
}

impl Strategy for Choices {
    fn share(&self) -> u32 {
        (SHARE_FOR_A_KIND * self.kinds).max(self.is_alone.into())
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let sample = Sample {
            method: Method::Pct,
            seed: random.number(),
            weights: Arc::default(),
            new_site: Weight::default(),
            on_conflict: 0,
            overlaps: false,
            wakes_spuriously: false,
            chances: chances(knowledge, random),
        };
        Some(Plan {
            max_delay: Duration::MAX,
            ..Plan::new(Policy::Sample(sample))
        })
    }

    fn learn(&mut self, _: &Lesson<'_>, knowledge: &Knowledge, _: &mut Random) {
        // Which waiter wakes matters only beside preemptions, and the other samplers choose it. So
        // do the choices about memory.
        let needs_preemptions =
            |kind: Kind| kind.is_in_format_2() || matches!(kind.odds(), Odds::Seldom | Odds::Eager);
        let kinds = knowledge.offers.iter();
        self.kinds = kinds.filter(|&(kind, _)| !needs_preemptions(kind)).count() as u32;
    }
}
