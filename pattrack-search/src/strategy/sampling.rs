//! What the plans of the sampling strategies have in common.

use std::sync::Arc;
use std::time::Duration;

use pattrack_scheduler::{
    Kind, Method, Odds, PerKind, Plan, Policy, Random, Sample, SiteMap, Weight,
};

use crate::knowledge::{Grain, Knowledge, SiteStats};
use crate::profile::FEW;

/// The chance of what always happens.
pub(super) const CERTAIN: u16 = u16::MAX;

/// A stop just after an operation is this many times rarer than one before it. The two differ only
/// where plain code is shared too.
const RARITY_OF_AFTER: u16 = 5;
/// A stop at a reference count, or where nothing is seen to be shared, is this many times rarer.
const RARITY_OF_MINOR: u16 = 8;
/// About one site in this many opens a call, which is all that is known of a new one.
const RARITY_OF_OPENINGS: u16 = 16;
/// A run of up to this many events may stop at every one. The loops of a longer run get no more
/// stops in all, since each costs as much as dozens of events and counts towards the limit on steps.
const MOST_STOPS: u64 = 10_000;

/// What a strategy has drawn for one run. See [`Sample`].
pub(super) struct Draw<'a> {
    pub(super) method: Method,
    pub(super) grain: Grain,
    pub(super) on_conflict: u16,
    pub(super) overlaps: bool,
    /// The chance at a site that no run has had, and at one that is known.
    pub(super) usual: u16,
    pub(super) chance: &'a dyn Fn(&SiteStats) -> u16,
}

impl Draw<'_> {
    pub(super) fn plan(&self, knowledge: &Knowledge, random: &mut Random) -> Plan {
        // Mostly a thread spawns the others undisturbed, or each would be done before the next began.
        let tries_setup = random.one_in(3);
        // A site may be shared out of sight, or in a run that has yet to be made.
        let tries_private = random.one_in(6);
        let most_in_a_loop = u64::from(CERTAIN) * MOST_STOPS / knowledge.shortest.max(MOST_STOPS);
        let mut weights = SiteMap::default();
        for (site, stats) in knowledge.sites.iter() {
            // A site with no visits lies past the part of a long run that is profiled.
            let chance = match stats.visits {
                1..=FEW => (self.chance)(&stats),
                _ => (self.chance)(&stats).min(most_in_a_loop as u16),
            };
            *weights.entry(site) = match self.grain {
                Grain::Operations => at_any_operation(&stats, chance, tries_setup, tries_private),
                Grain::Calls => between_calls(&stats, chance),
            };
        }
        let usual = match self.grain {
            Grain::Operations => self.usual,
            Grain::Calls => self.usual / RARITY_OF_OPENINGS,
        };
        let sample = Sample {
            method: self.method,
            seed: random.number(),
            weights: Arc::new(weights),
            new_site: Weight {
                before: usual,
                after: usual / RARITY_OF_AFTER,
                is_read: false,
            },
            on_conflict: self.on_conflict,
            overlaps: self.overlaps,
            wakes_spuriously: random.one_in(2),
            chances: chances(knowledge, random),
        };
        Plan {
            max_delay: Duration::MAX * u32::from(!random.one_in(3)),
            ..Plan::new(Policy::Sample(sample))
        }
    }
}

/// For each kind of choice on offer, how readily one run departs from the default.
pub(super) fn chances(knowledge: &Knowledge, random: &mut Random) -> PerKind<u16> {
    let mut chances = PerKind::default();
    // It takes no random number, so that a test which never has the offer is searched as it would be.
    for &kind in Kind::ALL.iter().filter(|kind| kind.odds() == Odds::Eager) {
        chances[kind] = CERTAIN;
    }
    for (kind, count) in knowledge.offers.iter() {
        // The chance that gives about so many departures in a run.
        let about =
            |times: u32| (u32::from(CERTAIN) * times / count).min((CERTAIN / 2).into()) as u16;
        chances[kind] = match kind.odds() {
            Odds::Method | Odds::Even => 0,
            Odds::Ranked => *random.pick(&[CERTAIN, CERTAIN, CERTAIN, about(2)]),
            // One departure may undo another, so some runs have few or none.
            Odds::Rare => *random.pick(&[0, about(1), about(3), CERTAIN / 2]),
            Odds::Seldom => *random.pick(&[0, 0, about(1), about(3)]),
            Odds::Eager => *random.pick(&[about(1), about(3), CERTAIN / 2, CERTAIN]),
            Odds::MakesWay => {
                *random.pick(&[about(1), about(2), about(4), CERTAIN / 3, CERTAIN / 2])
            }
        };
    }
    chances
}

fn at_any_operation(
    site: &SiteStats,
    chance: u16,
    tries_setup: bool,
    tries_private: bool,
) -> Weight {
    let is_private = !site.matters_before && !site.matters_after;
    let is_tried = match is_private {
        true => tries_private,
        false => site.is_past_setup || tries_setup,
    };
    let rarity = if is_private || site.is_count {
        RARITY_OF_MINOR
    } else {
        1
    };
    let chance = (chance / rarity).max(RARITY_OF_AFTER) * u16::from(is_tried);
    Weight {
        before: chance * u16::from(site.matters_before || tries_private),
        after: chance / RARITY_OF_AFTER * u16::from(site.matters_after),
        is_read: !site.writes,
    }
}

/// Two tasks that have always run on one thread seem to share nothing, so their calls count too.
fn between_calls(site: &SiteStats, chance: u16) -> Weight {
    let rarity = if site.matters_before { 1 } else { 2 };
    Weight {
        before: (chance / rarity).max(1) * u16::from(site.opens_call),
        after: 0,
        is_read: !site.writes,
    }
}
