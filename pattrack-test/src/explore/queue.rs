//! The plans that wait to be run.

use foldhash::HashSet;
use pattrack_runtime::runner::{Hold, Plan, ThreadPath};

use super::random::Random;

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
    /// A hold where nothing shared is touched, as far as we can see. An `Arc`'s count is unseen.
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
    pub(super) plan: Plan,
    /// What to try instead if the plan's last hold is not reached.
    pub(super) fallback: Option<Plan>,
}

#[derive(Default)]
pub(super) struct Queue {
    /// Each with its place in its tier. The next is last.
    entries: Vec<(u64, Entry)>,
    pushed: u64,
    /// Plans that differ only in their shuffle or their patience count as one.
    tried: HashSet<(Vec<ThreadPath>, Vec<Hold>)>,
}

impl Queue {
    /// Aimed plans keep their order, and `random` shuffles each other tier.
    pub(super) fn push(&mut self, entry: Entry, random: &mut Random) {
        self.pushed += 1;
        let place = match entry.tier {
            Tier::Aimed => self.pushed,
            _ => random.next(),
        };
        let is_later = |known: &(u64, Entry)| (known.1.tier, known.0) > (entry.tier, place);
        let index = self.entries.partition_point(is_later);
        self.entries.insert(index, (place, entry));
    }

    pub(super) fn pop(&mut self) -> Option<Entry> {
        loop {
            let (_, entry) = self.entries.pop()?;
            if self.admit(&entry.plan) {
                return Some(entry);
            }
        }
    }

    /// Whether `plan` is yet to be tried. From now on it is not.
    pub(super) fn admit(&mut self, plan: &Plan) -> bool {
        self.tried.insert((plan.first.clone(), plan.holds.clone()))
    }
}
