//! The plans that wait to be run.

use pattrack_scheduler::{Priorities, Random, SiteKey, SiteMap, wire};

use crate::hash::hash;

/// Kinds of plan, the most promising first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    /// A near miss or a lock cycle.
    Aimed,
    /// A hold between a thread's two uses of one shared object, as in a check and its action.
    Gap,
    /// A hold between a thread's uses of two shared objects.
    Between,
    /// A hold before a thread's first use of anything shared, so that it goes last.
    Serial,
    /// Holds at one site on all threads that are alike.
    Lockstep,
    /// A hold at the first or last visit to a site in a loop.
    Loop,
    /// A hold that has been tried, with another thread running first, or across some plain code.
    Variant,
    /// A hold where nothing shared is touched, as far as we can see.
    Private,
    /// Two holds.
    Pair,
    /// A hold in any other round of a short loop.
    Round,
    /// A hold that has been tried on a thread that is like this one.
    Alike,
}

pub(super) struct Entry {
    pub(super) tier: Tier,
    pub(super) plan: Priorities,
    /// What to try instead if the plan's last hold is not reached.
    pub(super) fallback: Option<Priorities>,
}

#[derive(Default)]
pub(super) struct Queue {
    tiers: [Vec<Entry>; Tier::Alike as usize + 1],
    /// The hashes of the plans that have been run.
    tried: SiteMap<bool>,
}

impl Queue {
    pub(super) fn push(&mut self, entry: Entry) {
        self.tiers[entry.tier as usize].push(entry);
    }

    /// The tier of the next plan, unless that turns out to have been tried.
    pub(super) fn best_tier(&self) -> Option<Tier> {
        (self.tiers.iter()).find_map(|entries| Some(entries.first()?.tier))
    }

    pub(super) fn count(&self, tier: Tier) -> usize {
        self.tiers[tier as usize].len()
    }

    /// Aimed plans keep their order, and `random` shuffles each other tier.
    pub(super) fn pop(&mut self, random: &mut Random) -> Option<Entry> {
        loop {
            let tier = self.best_tier()?;
            let entries = &mut self.tiers[tier as usize];
            let entry = match tier {
                Tier::Aimed => entries.remove(0),
                _ => entries.swap_remove(random.below(entries.len())),
            };
            if self.admit(&entry.plan) {
                return Some(entry);
            }
        }
    }

    /// Whether `plan` is yet to be tried. From now on it is not. Plans that differ only in their
    /// shuffle or their patience count as one.
    fn admit(&mut self, plan: &Priorities) -> bool {
        let mut bytes = vec![plan.lead_in.is_some().into()];
        let mut out = wire::Writer::new(&mut bytes);
        out.list(&plan.first, wire::Writer::path);
        out.list(&plan.holds, wire::Writer::position);
        let key = SiteKey(u64::from(hash(&bytes)) << 1 | 1);
        !std::mem::replace(self.tried.entry(key), true)
    }
}
