//! Partial-order sampling, which finds the bugs where a few threads must alternate several times.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{Method, Plan, Policy, Random, Sample, SiteMap, Weight};

use super::interface::Strategy;
use crate::knowledge::Knowledge;

pub(super) struct Pos;

impl Strategy for Pos {
    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let weight = |before: bool, after: bool, is_read| Weight {
            before: before.into(),
            after: after.into(),
            visits: 0,
            is_read,
        };
        let mut weights = SiteMap::default();
        for (site, stats) in knowledge.sites.iter() {
            *weights.entry(site) = weight(stats.matters_before, stats.matters_after, !stats.writes);
        }
        let sample = Sample {
            method: Method::Pos,
            seed: random.number(),
            weights: Arc::new(weights),
            new_site: weight(true, true, false),
            wakes_spuriously: random.one_in(2),
        };
        Some(Plan {
            max_delay: Duration::MAX * u32::from(!random.one_in(3)),
            ..Plan::new(Policy::Sample(sample))
        })
    }
}
