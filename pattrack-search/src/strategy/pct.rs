//! Probabilistic concurrency testing, aimed at the sites where threads have least often been
//! preempted. One run tries a site in each phase of a long test, and a rare path as soon as it shows.

use pattrack_scheduler::{Method, Plan, Random};

use super::interface::Strategy;
use super::sampling::{self, CERTAIN};
use crate::knowledge::{Knowledge, SiteStats};

pub(super) struct Pct;

/// How much a site deserves a change point.
fn merit(site: &SiteStats) -> f64 {
    1.0 / f64::from(1 + site.preemptions)
}

impl Strategy for Pct {
    fn share(&self) -> u32 {
        2
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        // This is the chance of a change point at the average operation on something shared.
        let usual = CERTAIN / random.pick(&[3, 6, 16]);
        let (mut merits, mut visits) = (f64::EPSILON, 0.0);
        for (_, site) in knowledge.sites.iter().filter(|it| it.1.matters_before) {
            merits += merit(&site) * site.visits as f64;
            visits += site.visits as f64;
        }
        let scale = f64::from(usual) * visits / merits;
        let chance = |site: &SiteStats| ((merit(site) * scale) as u16).min(CERTAIN / 5 * 3);
        let on_conflict = CERTAIN / random.pick(&[2, 3, 10]);
        Some(sampling::plan(
            Method::Pct,
            on_conflict,
            (usual, &chance),
            knowledge,
            random,
        ))
    }
}
