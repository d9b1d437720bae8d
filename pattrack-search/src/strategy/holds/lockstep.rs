//! Plans in which threads that are alike all reach a site before any goes on.
//!
//! A limit of two that three threads overrun needs a hold on each of them, and often two.

use pattrack_core::sort;
use pattrack_scheduler::Position;

use super::queue::Tier;
use super::targets::Target;
use crate::profile::Profile;

/// Two threads are covered by pairs of holds, and many would make a long token.
const THREADS: std::ops::RangeInclusive<usize> = 3..=8;
const MOST_SITES: usize = 4;

/// For each kind of thread, holds for all of them at one site, and at that site and the next.
pub(super) fn holds(profile: &Profile<'_>, targets: &[Target]) -> Vec<Vec<Position>> {
    let (threads, mut lists) = (profile.threads, Vec::new());
    for (index, leader) in threads.iter().enumerate() {
        let is_alike = |&other: &usize| threads[other].spawned_at == leader.spawned_at;
        if (0..index).any(|other| is_alike(&other)) {
            continue;
        }
        let alike: Vec<usize> = (index..threads.len()).filter(is_alike).collect();
        if !THREADS.contains(&alike.len()) {
            continue;
        }
        // Those that came late may have been turned away, so the one that got furthest shows the way.
        let gaps = |&thread: &usize| -> Vec<&Target> {
            let is_gap = |it: &&Target| it.visit.thread == thread && it.tier <= Tier::Between;
            targets.iter().filter(is_gap).collect()
        };
        let mut way = alike
            .iter()
            .map(gaps)
            .max_by_key(Vec::len)
            .unwrap_or_default();
        sort::by_key(&mut way, |target| target.visit.tick);
        way.truncate(MOST_SITES);
        let for_all = |target: &&Target| {
            let hold = profile.before(&target.visit);
            alike.iter().map(move |&thread| Position {
                thread: threads[thread].path.clone(),
                ..hold.clone()
            })
        };
        let stretches = way.windows(1).chain(way.windows(2));
        lists.extend(stretches.map(|sites| sites.iter().flat_map(for_all).collect()));
    }
    lists
}
