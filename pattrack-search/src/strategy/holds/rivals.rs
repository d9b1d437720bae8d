//! Who should run first while a thread is held.
//!
//! Among a hundred threads, the one reader that must see a writer's half-done work rarely comes next
//! by chance, and the other writers undo the state that it needs.

use pattrack_scheduler::Random;

use crate::profile::{Profile, Visit};

/// How many kinds of thread are tried during one hold.
const MOST_RIVALS: usize = 3;

/// Threads that visit the same sites, whichever line spawned them.
struct Kind {
    sites: u64,
    threads: Vec<usize>,
    /// The shared objects that its first thread uses.
    objects: Vec<usize>,
}

pub(super) struct Rivals {
    /// The rarest first.
    kinds: Vec<Kind>,
}

impl Rivals {
    pub(super) fn of(profile: &Profile<'_>) -> Self {
        let mut own: Vec<(u64, Vec<usize>)> = vec![(0, Vec::new()); profile.threads.len()];
        for visits in &profile.lists {
            let Some(visit) = visits.iter().find(|visit| visit.is_contended) else {
                continue;
            };
            let (sites, objects) = &mut own[visit.thread];
            *sites ^= Random::new(profile.sites[visit.site].key.0 + visit.site as u64).number();
            objects.extend(visit.object);
        }
        let mut kinds: Vec<Kind> = Vec::new();
        for (thread, (sites, objects)) in own.into_iter().enumerate() {
            match kinds.iter_mut().find(|kind| kind.sites == sites) {
                Some(kind) => kind.threads.push(thread),
                None if objects.is_empty() => {}
                None => kinds.push(Kind {
                    sites,
                    threads: vec![thread],
                    objects,
                }),
            }
        }
        pattrack_core::sort::by_key(&mut kinds, |kind| kind.threads.len());
        Self { kinds }
    }

    /// One thread of each of the likeliest kinds: those that use the object of `visit`, and then
    /// those with the fewest threads. The body comes last, as it mostly waits for the others.
    pub(super) fn during(&self, visit: &Visit) -> Vec<usize> {
        let mut rivals: Vec<(bool, usize)> = Vec::new();
        for kind in &self.kinds {
            let other = kind.threads.iter().find(|&&thread| thread != visit.thread);
            let is_apart = !visit.object.is_some_and(|it| kind.objects.contains(&it));
            rivals.extend(other.map(|&thread| (is_apart, thread)));
        }
        pattrack_core::sort::by_key(&mut rivals, |&(is_apart, thread)| (is_apart, thread == 0));
        let rivals = rivals.into_iter().take(MOST_RIVALS);
        rivals.map(|(_, thread)| thread).collect()
    }
}
