//! What the plans of the sampling strategies have in common.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{Method, Plan, Policy, Random, Sample, SiteMap, Weight};

use crate::knowledge::{Knowledge, SiteStats};

/// The chance of what always happens.
pub(super) const CERTAIN: u16 = u16::MAX;

/// A stop just after an operation is this many times rarer than one before it. The two differ only
/// where plain code is shared too.
const RARITY_OF_AFTER: u16 = 5;

/// A plan that gives each shared site the chance that `chance` does, and a site that no run has had
/// the chance `usual`.
pub(super) fn plan(
    method: Method,
    on_conflict: u16,
    (usual, chance): (u16, &dyn Fn(&SiteStats) -> u16),
    knowledge: &Knowledge,
    random: &mut Random,
) -> Plan {
    let mut weights = SiteMap::default();
    for (site, stats) in knowledge.sites.iter() {
        let chance = chance(&stats).max(RARITY_OF_AFTER);
        *weights.entry(site) = Weight {
            before: chance * u16::from(stats.matters_before),
            after: chance / RARITY_OF_AFTER * u16::from(stats.matters_after),
            is_read: !stats.writes,
        };
    }
    let sample = Sample {
        method,
        seed: random.number(),
        weights: Arc::new(weights),
        new_site: Weight {
            before: usual,
            after: usual / RARITY_OF_AFTER,
            is_read: false,
        },
        on_conflict,
        wakes_spuriously: random.one_in(2),
    };
    Plan {
        max_delay: Duration::MAX * u32::from(!random.one_in(3)),
        ..Plan::new(Policy::Sample(sample))
    }
}
