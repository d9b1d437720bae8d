//! Probabilistic concurrency testing, aimed at the sites where threads have least often been
//! preempted. One run tries a site in each phase of a long test, and a rare path as soon as it shows.

use pattrack_scheduler::{Method, Plan, Random};

use super::interface::Strategy;
use super::sampling::{CERTAIN, Draw};
use crate::knowledge::{Grain, Knowledge, SiteStats};

/// No site has a greater chance, or a thread would never get past it.
const MOST: u16 = CERTAIN / 5 * 3;
/// A site that is visited more often gets no more change points for that.
const LOOP: usize = 16;

pub(super) struct Pct;

/// The more this is, the less each visit to the site deserves a change point.
fn wear(site: &SiteStats) -> u64 {
    u64::from(1 + site.preemptions) * site.visits.max(1).isqrt() as u64
}

impl Strategy for Pct {
    fn share(&self) -> u32 {
        3
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        Some(plan(Grain::Operations, knowledge, random))
    }
}

pub(super) fn plan(grain: Grain, knowledge: &Knowledge, random: &mut Random) -> Plan {
    let is_deep = knowledge.is_time_to_go_deep(grain, random) && !random.one_in(3);
    // This is the chance of a change point at a typical operation that can be preempted.
    let usual = CERTAIN / random.pick(if is_deep { &[3, 4] } else { &[3, 7, 18] });
    let tried = knowledge
        .shared_sites(grain)
        .filter(|it| it.preemptions > 0);
    let mut wears: Vec<u64> = tried.map(|site| wear(&site)).collect();
    pattrack_core::sort::by_key(&mut wears, Clone::clone);
    let typical = wears.get(wears.len() / 2).copied().unwrap_or(1);
    let chance = |site: &SiteStats| match is_deep {
        true => usual / site.visits.div_ceil(LOOP).clamp(1, 1000) as u16,
        false => (u64::from(usual) * typical / wear(site)).min(MOST.into()) as u16,
    };
    let draw = Draw {
        grain,
        method: Method::Pct,
        on_conflict: *random.pick(&[CERTAIN, CERTAIN / 3, CERTAIN / 10, 0][usize::from(is_deep)..]),
        overlaps: is_deep || random.one_in(2),
        usual,
        chance: &chance,
    };
    draw.plan(knowledge, random)
}
