//! Tells, without playing its trace, whether a run is worth profiling.

use std::panic::Location;

use foldhash::HashSet;
use pattrack_core::sort;
use pattrack_core::trace::ThreadId;
use pattrack_runtime::runner::{Op, Recording};

/// How many runs with no new site count as variations.
const MOST_VARIATIONS: usize = 5;

/// Threads that one line of the source spawned are alike.
pub(super) type Kind = &'static Location<'static>;

pub(super) enum News {
    /// Threads of some kind were at some site for the first time.
    Site,
    /// The threads did more or less than in any earlier run.
    Variation,
    Nothing,
}

#[derive(Default)]
pub(super) struct Novelty {
    /// A kind of thread and a site. Each location is its line and column, which hash quickly.
    places: HashSet<([u32; 4], *const Op)>,
    variations: Vec<Vec<u64>>,
}

impl Novelty {
    pub(super) fn assess(&mut self, recording: &Recording) -> News {
        let before = self.places.len();
        for (index, thread) in recording.threads.iter().enumerate() {
            for site in recording.trace.sites_of(ThreadId(index as u32)) {
                let origin = recording.trace.origins()[site.0 as usize];
                let (kind, at) = (thread.spawned_at, origin.at);
                let numbers = [kind.line(), kind.column(), at.line(), at.column()];
                self.places.insert((numbers, origin.op));
            }
        }
        let mut counts: Vec<u64> = recording.threads.iter().map(|t| t.events).collect();
        sort::by_key(&mut counts, Clone::clone);
        let varies = self.variations.len() < MOST_VARIATIONS && !self.variations.contains(&counts);
        if varies {
            self.variations.push(counts);
        }
        match (self.places.len() > before, varies) {
            (true, _) => News::Site,
            (false, true) => News::Variation,
            (false, false) => News::Nothing,
        }
    }
}
