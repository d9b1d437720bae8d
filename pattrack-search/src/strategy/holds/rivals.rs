//! Who should run first while a thread is held.
//!
//! Among a hundred threads, the one reader that must see a writer's half-done work rarely comes next
//! by chance, and the other writers undo the state that it needs.

use pattrack_scheduler::Random;

use crate::executor::SiteKind;
use crate::profile::{Profile, Visit};

/// How many kinds of thread are looked at, and how many are tried during one hold.
const MOST_KINDS: usize = 12;
const MOST_RIVALS: usize = 3;

/// Threads that visit the same sites, whichever line spawned them.
struct Kind {
    hash: u64,
    threads: Vec<usize>,
    /// The sites at which its first thread uses something shared, each with one such object.
    uses: Vec<(usize, usize)>,
}

pub(super) struct Rivals {
    /// The rarest first.
    kinds: Vec<Kind>,
}

impl Rivals {
    pub(super) fn of(profile: &Profile<'_>) -> Self {
        let mut own: Vec<(u64, Vec<(usize, usize)>)> = vec![(0, Vec::new()); profile.threads.len()];
        for visits in &profile.lists {
            let shared = visits.iter().find(|visit| visit.is_contended);
            if let Some(visit) = shared.filter(|&it| profile.kind(it) != SiteKind::Count) {
                let (hash, uses) = &mut own[visit.thread];
                *hash ^= Random::new(visit.site as u64).number();
                uses.extend(visit.object.map(|object| (visit.site, object)));
            }
        }
        let mut kinds: Vec<Kind> = Vec::new();
        for (thread, (hash, uses)) in own.into_iter().enumerate() {
            let threads = vec![thread];
            match kinds.iter_mut().find(|kind| kind.hash == hash) {
                Some(kind) => kind.threads.push(thread),
                None if uses.is_empty() => {}
                None => kinds.push(Kind {
                    hash,
                    threads,
                    uses,
                }),
            }
        }
        pattrack_core::sort::by_key(&mut kinds, |kind| kind.threads.len());
        Self { kinds }
    }

    /// One thread of each of the likeliest kinds: those that do something else with the objects of
    /// the held thread, then those that use the object of `visit`, and among equals the rarest. The
    /// body comes last, as it mostly waits for the others.
    pub(super) fn during(&self, visit: &Visit) -> Vec<usize> {
        let held = self
            .kinds
            .iter()
            .find(|it| it.threads.contains(&visit.thread));
        let held = held.map_or(&[][..], |kind| &kind.uses);
        let is_foreign = |&(site, object): &(usize, usize)| {
            held.iter().any(|it| it.1 == object) && held.iter().all(|it| it.0 != site)
        };
        let mut rivals = Vec::new();
        for kind in self.kinds.iter().take(MOST_KINDS) {
            let other = kind.threads.iter().find(|&&thread| thread != visit.thread);
            let is_alike = !kind.uses.iter().any(is_foreign);
            let is_apart = kind.uses.iter().all(|it| Some(it.1) != visit.object);
            rivals.extend(other.map(|&thread| ((is_alike, is_apart, thread == 0), thread)));
        }
        pattrack_core::sort::by_key(&mut rivals, |rival| rival.0);
        let rivals = rivals.into_iter().take(MOST_RIVALS);
        rivals.map(|(_, thread)| thread).collect()
    }
}
