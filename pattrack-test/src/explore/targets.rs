//! Which visits of a profile to hold at, and how promising each is.

use pattrack_runtime::runner::{Effect, Purpose};

use super::profile::{FEW, Profile, Visit};
use super::queue::Tier;

/// How many ways into a loop's site are tried.
const MOST_CONTEXTS: usize = 4;

/// Every round of a loop of up to this many is tried.
const SHORT_LOOP: usize = 32;

/// A visit worth a run of its own.
pub(super) struct Target {
    pub(super) visit: Visit,
    /// Which of its site's targets it is, the same for threads that are alike.
    pub(super) ordinal: usize,
    pub(super) tier: Tier,
}

/// The targets, and for each site the visits that a random plan may hold at.
pub(super) fn select(profile: &Profile) -> (Vec<Target>, Vec<Vec<Visit>>) {
    let is_release = |visit: &Visit| profile.is_plain_release(visit);
    let contended = |list: &Vec<Visit>| -> Vec<Visit> {
        let visits = list.iter().filter(|visit| profile.is_contended(visit));
        visits.copied().collect()
    };
    let shared: Vec<Vec<Visit>> = profile.lists.iter().map(contended).collect();
    let rare = shared.iter().filter(|list| list.len() <= FEW).flatten();
    let rare: Vec<&Visit> = rare.filter(|visit| !is_release(visit)).collect();

    let mut targets = Vec::new();
    let mut pools = Vec::new();
    for (all, shared) in profile.lists.iter().zip(&shared) {
        let op = profile.sites[all[0].site].op;
        let chosen: Vec<(Visit, Tier)> = if shared.is_empty() {
            // A loop on something private is noise, and a thread's end matters only if it is seen.
            let is_pointless = is_release(&all[0]) || op.purpose == Purpose::Exit;
            let last = all
                .last()
                .filter(|_| all.len() > 1 && op.effect == Effect::Mark);
            let visits = all
                .first()
                .into_iter()
                .chain(last)
                .filter(|_| !is_pointless);
            visits.map(|&visit| (visit, Tier::Private)).collect()
        } else if is_release(&all[0]) {
            // This shows whether any thread tries the lock and goes on without it.
            vec![(shared[0], Tier::Private)]
        } else if shared.len() <= FEW {
            shared.iter().map(|&v| (v, tier_of(&v, &rare))).collect()
        } else {
            let rest = shared.iter().filter(|_| shared.len() <= SHORT_LOOP);
            let ends = in_a_loop(shared).map(|visit| (visit, Tier::Loop));
            ends.chain(rest.map(|&visit| (visit, Tier::Round)))
                .collect()
        };
        let numbered = chosen.into_iter().enumerate();
        targets.extend(numbered.map(|(ordinal, (visit, tier))| Target {
            visit,
            ordinal,
            tier,
        }));
        if !shared.is_empty() && !is_release(&all[0]) {
            pools.push(shared.clone());
        } else if op.effect == Effect::Mark {
            pools.push(all.clone());
        }
    }
    (targets, pools)
}

fn tier_of(visit: &Visit, rare: &[&Visit]) -> Tier {
    let mut earlier = (rare.iter())
        .filter(|other| other.thread == visit.thread && other.tick < visit.tick)
        .peekable();
    if earlier.peek().is_none() {
        Tier::Serial
    } else if earlier.any(|other| other.resource == visit.resource) {
        Tier::Gap
    } else {
        Tier::Between
    }
}

/// The last visit, and the first that follows each other site. The one pass through a loop that
/// does something unusual is thereby tried too.
fn in_a_loop(visits: &[Visit]) -> impl Iterator<Item = Visit> {
    let mut chosen: Vec<Visit> = Vec::new();
    for visit in visits {
        if chosen.len() < MOST_CONTEXTS && chosen.iter().all(|known| known.after != visit.after) {
            chosen.push(*visit);
        }
    }
    chosen.into_iter().chain(visits.last().copied())
}
