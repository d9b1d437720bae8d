//! The orderings between threads that a timeline draws.

use pattrack_core::trace::Access;

use super::step::Step;

/// Entry `from` comes before entry `to`, on another thread, in every reordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    pub(crate) to: usize,
}

/// The dependences among `entries`, without those that the others imply.
pub(super) fn edges(entries: &[Step], accesses: &[Vec<Access>]) -> Vec<Edge> {
    let mut edges = Vec::new();
    // For each entry, a bit for each earlier one that it is known to follow.
    let mut pasts: Vec<Vec<u64>> = Vec::new();
    for (to, later) in entries.iter().enumerate() {
        let mut past = vec![0; to / 64 + 1];
        let previous = entries[..to]
            .iter()
            .rposition(|entry| entry.thread_id == later.thread_id);
        for from in previous.into_iter().chain((0..to).rev()) {
            let earlier = &entries[from];
            let crosses = earlier.thread_id != later.thread_id;
            let depends = || {
                accesses[from].contains(&Access::Thread(later.thread_id))
                    || accesses[to].contains(&Access::Thread(earlier.thread_id))
                    || conflict(&accesses[from], &accesses[to])
            };
            if past[from / 64] >> (from % 64) & 1 == 1 || (crosses && !depends()) {
                continue;
            }
            past[from / 64] |= 1 << (from % 64);
            for (word, inherited) in past.iter_mut().zip(&pasts[from]) {
                *word |= inherited;
            }
            if crosses {
                edges.push(Edge { from, to });
            }
        }
        pasts.push(past);
    }
    edges
}

fn conflict(ours: &[Access], theirs: &[Access]) -> bool {
    ours.iter().any(|&access| match access {
        Access::Read(resource) => theirs.contains(&Access::Write(resource)),
        Access::Write(resource) => {
            theirs.contains(&access) || theirs.contains(&Access::Read(resource))
        }
        Access::Thread(_) => false,
    })
}
