//! Cycles in the order that threads take locks, each of which may be a deadlock.

use foldhash::HashSet;
use pattrack_core::sort;
use pattrack_scheduler::Position;

use crate::profile::{Nesting, Profile};

const MOST_CYCLES: usize = 16;
/// How many nestings the search may look at.
const MOST_WORK: usize = 200_000;

/// For each cycle, holds that stop its threads with their outer locks taken. A read inside a read
/// of the same lock is a cycle of one, which any writer closes.
pub(super) fn holds(profile: &Profile<'_>) -> Vec<Vec<Position>> {
    let contended = |nesting: &&Nesting| nesting.inner.is_contended;
    let mut search = Search {
        nestings: profile.nestings.iter().filter(contended).collect(),
        cycles: Vec::new(),
        seen: HashSet::default(),
        work: 0,
    };
    for start in 0..search.nestings.len() {
        search.extend(start, &mut vec![search.nestings[start]]);
    }
    let holds = |cycle: &Vec<&Nesting>| cycle.iter().map(|n| profile.before(&n.inner)).collect();
    search.cycles.iter().map(holds).collect()
}

struct Search<'a> {
    nestings: Vec<&'a Nesting>,
    cycles: Vec<Vec<&'a Nesting>>,
    /// The sites of each cycle found. Another at the same sites is most likely the same bug.
    seen: HashSet<Vec<usize>>,
    work: usize,
}

impl<'a> Search<'a> {
    /// Follows `chain`, which begins with the nesting at `start` and uses only later ones.
    fn extend(&mut self, start: usize, chain: &mut Vec<&'a Nesting>) {
        let wanted = chain.last().and_then(|last| last.inner.object);
        if wanted == Some(chain[0].outer) {
            let mut sites: Vec<usize> = chain.iter().map(|n| n.inner.site).collect();
            sort::by_key(&mut sites, Clone::clone);
            if self.seen.insert(sites) {
                self.cycles.push(chain.clone());
            }
            return;
        }
        for index in start + 1..self.nestings.len() {
            self.work += 1;
            if self.work > MOST_WORK || self.cycles.len() >= MOST_CYCLES {
                return;
            }
            let next = self.nestings[index];
            let is_apart =
                |n: &&Nesting| n.inner.thread != next.inner.thread && n.outer != next.outer;
            if wanted == Some(next.outer) && chain.iter().all(is_apart) {
                chain.push(next);
                self.extend(start, chain);
                chain.pop();
            }
        }
    }
}
