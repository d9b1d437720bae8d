//! Tells whether a run has shown anything that no earlier one did.
//!
//! Beyond new sites, it looks for new *conflicts*: an operation at one site that comes right after
//! another thread's at a second, on the same object, one of them a write. Those are the abstract
//! reads-from pairs of RFF (Wolff, Shi, Duck, Mathur and Roychoudhury, ASPLOS 2024).

use std::ops::ControlFlow;

use pattrack_core::trace::{Access, Catalog, Event, Trace, TraceError};
use pattrack_scheduler::{Random, SiteKey, SiteMap};

use crate::executor::{SiteInfo, SiteKind, Summary};

/// Only the start of a long run is looked at.
const MOST_EVENTS: usize = 30_000;
/// A conflict that a run has this often is part of a loop, and more of it is nothing new.
const MANY: u64 = 6;
/// How many runs count as variations.
const MOST_VARIATIONS: usize = 6;

/// What is new in a run, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum News {
    Nothing,
    /// No earlier run had just these conflicts, each so often.
    Combination,
    Conflict,
    /// The threads did more or less than in any earlier run.
    Variation,
    Site,
}

#[derive(Default)]
pub(crate) struct Novelty {
    /// The hashes of the sites and of the conflicts that runs have had.
    seen: SiteMap<bool>,
    variations: usize,
}

/// An event's thread, and the hash of its site.
type Actor = Option<(u32, u64)>;

fn hash_of(site: &SiteInfo) -> u64 {
    (site.key.0 ^ (site.kind as u64) << 59).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Novelty {
    fn is_new(&mut self, hash: u64) -> bool {
        !std::mem::replace(self.seen.entry(SiteKey(hash | 1)), true)
    }

    pub(crate) fn assess(
        &mut self,
        trace: &mut dyn Trace,
        run: &Summary,
    ) -> Result<News, TraceError> {
        let hashes: Vec<u64> = run.sites.iter().map(hash_of).collect();
        let mut news = News::Nothing;
        let counts = run.threads.iter().map(|it| Random::new(it.events).number());
        if self.variations < MOST_VARIATIONS && self.is_new(counts.fold(0, u64::wrapping_add)) {
            self.variations += 1;
            news = News::Variation;
        }
        for &hash in &hashes {
            if self.is_new(hash) {
                news = News::Site;
            }
        }
        // For each object, its last event and its last write.
        let mut latest: Vec<(Actor, Actor)> = Vec::new();
        let mut conflicts = SiteMap::<u64>::default();
        let mut left = MOST_EVENTS;
        trace.play(&mut |_: &Catalog, event: Event<'_>| {
            let is_count = matches!(run.sites[event.site.0 as usize].kind, SiteKind::Count);
            if let (false, [access @ (Access::Read(object) | Access::Write(object))]) =
                (is_count, event.accesses)
            {
                if latest.len() <= object.0 as usize {
                    latest.resize(object.0 as usize * 2 + 16, (None, None));
                }
                let (last, last_write) = &mut latest[object.0 as usize];
                let (thread, site) = (event.thread.0, hashes[event.site.0 as usize]);
                let mut rival = *last_write;
                if matches!(access, Access::Write(_)) {
                    (rival, *last_write) = (*last, Some((thread, site)));
                }
                *last = Some((thread, site));
                match rival {
                    Some((other, at)) if other != thread => {
                        *conflicts.entry(SiteKey((at.rotate_left(23) ^ site) | 1)) += 1;
                    }
                    _ => {}
                }
            }
            left -= 1;
            match left {
                0 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        })?;
        let mut combination = 0u64;
        for (conflict, count) in conflicts.iter() {
            combination =
                combination.wrapping_add(Random::new(conflict.0 ^ count.min(MANY)).number());
            if self.is_new(conflict.0) {
                news = news.max(News::Conflict);
            }
        }
        if self.is_new(combination) {
            news = news.max(News::Combination);
        }
        Ok(news)
    }
}
