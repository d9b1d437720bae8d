//! Probabilistic concurrency testing, aimed at the sites where threads have least often been
//! preempted. One run tries a site in each phase of a long test, and a rare path as soon as it shows.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{Method, Plan, Policy, Random, Sample, SiteMap, Weight};

use super::interface::Strategy;
use crate::knowledge::Knowledge;

pub(super) struct Pct;

impl Strategy for Pct {
    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let top = *random.pick(&[30_000u32, 16_000, 8000]);
        let chance =
            |matters: bool, tried: u32| u16::from(matters) * (top / (1 + tried)).max(300) as u16;
        let mut weights = SiteMap::default();
        for (site, stats) in knowledge.sites.iter() {
            *weights.entry(site) = Weight {
                before: chance(stats.matters_before, stats.tried[0]),
                after: chance(stats.matters_after, stats.tried[1]) / 3,
                visits: stats
                    .visits
                    .saturating_sub(1)
                    .try_into()
                    .unwrap_or(u16::MAX),
                is_read: !stats.writes,
            };
        }
        let sample = Sample {
            method: Method::Pct,
            seed: random.number(),
            weights: Arc::new(weights),
            new_site: Weight {
                before: chance(true, 1),
                after: chance(true, 1) / 3,
                ..Weight::default()
            },
            wakes_spuriously: random.one_in(3),
        };
        Some(Plan {
            max_delay: Duration::MAX * u32::from(!random.one_in(3)),
            ..Plan::new(Policy::Sample(sample))
        })
    }
}
