//! Partial-order sampling, which finds the bugs where a few threads must alternate several times.

use pattrack_scheduler::{Method, Plan, Random};

use super::interface::Strategy;
use super::sampling::{CERTAIN, Draw};
use crate::knowledge::{Grain, Knowledge, SiteStats};
use crate::options::Options;

pub(super) struct Pos;

impl Strategy for Pos {
    fn share(&self) -> u32 {
        3
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        Some(plan(Grain::Operations, knowledge, random))
    }
}

/// Random orders of a test that nothing is known of, each cut off after `max_steps`.
pub fn short_plans(options: &Options, max_steps: u64) -> impl Iterator<Item = Plan> + use<> {
    let mut random = Random::new(options.seed);
    let (max_delay, conditions) = (options.max_delay, options.conditions);
    std::iter::repeat_with(move || Plan {
        max_delay,
        max_steps,
        conditions,
        // Threads that hand work back and forth, and poll under a lock, get on hundreds of times as
        // fast in a random order as by default. To end in one of these, they must need far less.
        steered_steps: max_steps / 40,
        ..plan(Grain::Operations, &Knowledge::default(), &mut random)
    })
}

pub(super) fn plan(grain: Grain, knowledge: &Knowledge, random: &mut Random) -> Plan {
    // A loop may count as one operation, so that a thread can spin undisturbed.
    let folds_loops = !knowledge.is_time_to_go_deep(grain, random) && random.one_in(2);
    let chance = |site: &SiteStats| match folds_loops {
        true => CERTAIN / site.visits.clamp(1, 1000) as u16,
        false => CERTAIN,
    };
    let draw = Draw {
        grain,
        method: Method::Pos,
        on_conflict: *random.pick(&[CERTAIN, CERTAIN, CERTAIN / 3, 0]),
        overlaps: random.one_in(3),
        usual: CERTAIN,
        chance: &chance,
    };
    draw.plan(knowledge, random)
}
