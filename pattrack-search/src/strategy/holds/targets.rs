//! Which visits of a profile to hold at, and how promising each is.

use pattrack_scheduler::Moment;

use super::queue::Tier;
use crate::executor::SiteKind;
use crate::profile::{FEW, Profile, Visit};

/// How many ways into a loop's site are tried.
const MOST_CONTEXTS: usize = 4;

/// Every round of a loop of up to this many is tried.
const SHORT_LOOP: usize = 32;

/// A visit worth a run of its own.
pub(super) struct Target {
    pub(super) visit: Visit,
    pub(super) moment: Moment,
    /// Which of its site's targets it is, the same for threads that are alike.
    pub(super) ordinal: usize,
    pub(super) tier: Tier,
}

/// The targets in `profile`.
pub(super) fn select(profile: &Profile<'_>) -> Vec<Target> {
    let is_release = |visit: &Visit| profile.is_plain_release(visit);
    let contended = |list: &Vec<Visit>| -> Vec<Visit> {
        let visits = list.iter().filter(|visit| visit.is_contended);
        visits.copied().collect()
    };
    let shared: Vec<Vec<Visit>> = profile.lists.iter().map(contended).collect();
    // For each thread, its visits to shared objects that are not in a loop.
    let mut rare: Vec<Vec<&Visit>> = vec![Vec::new(); profile.threads.len()];
    for visit in shared.iter().filter(|list| list.len() <= FEW).flatten() {
        rare[visit.thread].extend(
            Some(visit)
                .filter(|visit| !is_release(visit) && profile.kind(visit) != SiteKind::Count),
        );
    }

    let mut targets = Vec::new();
    for (all, shared) in profile.lists.iter().zip(&shared) {
        let kind = profile.kind(&all[0]);
        let chosen: Vec<(Visit, Tier)> = if shared.is_empty() {
            // A loop on something private is noise, and a thread's end matters only if it is seen.
            let is_pointless = is_release(&all[0]) || kind == SiteKind::Exit;
            let last = (all.last()).filter(|_| all.len() > 1 && kind == SiteKind::Mark);
            let visits = all.first().into_iter().chain(last);
            let visits = visits.filter(|_| !is_pointless);
            visits.map(|&visit| (visit, Tier::Private)).collect()
        } else if kind == SiteKind::Count {
            vec![(shared[0], Tier::Private)]
        } else if is_release(&all[0]) {
            // This shows whether any thread tries the lock and goes on without it.
            vec![(shared[0], Tier::Private)]
        } else if shared.len() <= FEW {
            let tier = |visit: &Visit| match tier_of(visit, &rare[visit.thread]) {
                tier if profile.is_setup(visit) => (*visit, tier.max(Tier::Between)),
                tier => (*visit, tier),
            };
            shared.iter().map(tier).collect()
        } else {
            let rest = shared.iter().filter(|_| shared.len() <= SHORT_LOOP);
            let ends = in_a_loop(shared).map(|visit| (visit, Tier::Loop));
            ends.chain(rest.map(|&visit| (visit, Tier::Round)))
                .collect()
        };
        let numbered = chosen.into_iter().enumerate();
        targets.extend(numbered.map(|(ordinal, (visit, tier))| Target {
            visit,
            moment: Moment::Before,
            ordinal,
            tier,
        }));
        // What follows may be shared out of our sight, as an `Arc`'s count is from the wrappers.
        if let Some(&visit) = shared
            .last()
            .filter(|last| last.writes && !matches!(kind, SiteKind::Exit | SiteKind::Count))
        {
            targets.push(Target {
                visit,
                moment: Moment::After,
                ordinal: usize::MAX,
                tier: Tier::Variant,
            });
        }
    }
    targets
}

fn tier_of(visit: &Visit, rare: &[&Visit]) -> Tier {
    let mut earlier = rare.iter().filter(|it| it.tick < visit.tick).peekable();
    if earlier.peek().is_none() {
        Tier::Serial
    } else if earlier.any(|other| other.object == visit.object) {
        Tier::Gap
    } else {
        Tier::Between
    }
}

/// The last visit, and the first that follows each other site. The one pass through a loop that
/// does something unusual is thereby tried too.
fn in_a_loop(visits: &[Visit]) -> impl Iterator<Item = Visit> {
    let context = |visit: &Visit| visit.previous.map(|(site, _)| site);
    let mut chosen: Vec<Visit> = Vec::new();
    for visit in visits {
        if chosen.len() < MOST_CONTEXTS && chosen.iter().all(|it| context(it) != context(visit)) {
            chosen.push(*visit);
        }
    }
    chosen.into_iter().chain(visits.last().copied())
}
