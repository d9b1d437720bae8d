//! Probabilistic concurrency testing, aimed at the sites where threads have least often been
//! preempted. One run tries a site in each phase of a long test, and a rare path as soon as it shows.

use pattrack_scheduler::{Method, Plan, Random};

use super::interface::Strategy;
use super::sampling::{CERTAIN, Draw};
use crate::knowledge::{Knowledge, SiteStats};

pub(super) struct Pct;

/// How much each visit to a site deserves a change point.
fn merit(site: &SiteStats) -> f64 {
    1.0 / f64::from(1 + site.preemptions) / (site.visits.max(1) as f64).sqrt()
}

impl Strategy for Pct {
    fn share(&self) -> u32 {
        3
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let is_deep = knowledge.is_time_to_go_deep(random) && !random.one_in(3);
        // This is the chance of a change point at the average operation that can be preempted.
        let usual = CERTAIN / random.pick(if is_deep { &[3, 4] } else { &[3, 7, 18] });
        let (mut merits, mut visits) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
        for (_, site) in knowledge.sites.iter() {
            if site.matters_before && !site.is_count && site.preemptions > 0 {
                merits += merit(&site) * site.visits as f64;
                visits += site.visits as f64;
            }
        }
        let scale = f64::from(usual) * (visits / merits);
        let draw = Draw {
            method: Method::Pct,
            on_conflict: *random
                .pick(&[CERTAIN, CERTAIN / 3, CERTAIN / 10, 0][usize::from(is_deep)..]),
            overlaps: is_deep || random.one_in(2),
            usual,
            chance: &|site| ((merit(site) * scale) as u16).min(CERTAIN / 5 * 3),
        };
        Some(draw.plan(knowledge, random))
    }
}
