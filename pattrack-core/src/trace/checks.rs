//! Finds the check that each action relies on. [`Pairing`] says what for.
//!
//! A change is ordered against every other event on its object, so the changes between a check and
//! an action are the same in each reordering of the run.

use foldhash::HashMap;

use super::key::{Key, ObjectId, ObjectKind};
use super::pairing::Pairing;
use crate::sort;

struct Check {
    id: ObjectId,
    thread: usize,
    /// Whether it saw only a sequence's length.
    is_length: bool,
    /// The lowest index that other threads have disturbed since. A map's entry counts as 0.
    stale_from: Option<i128>,
    /// How many keys its thread had looked up, in any map, when it was last disturbed.
    lookups: u64,
}

/// The checks that a later action may rely on.
#[derive(Default)]
pub struct Checks {
    /// By object, and then by entry, unless they are of the whole. A thread has at most one there.
    open: HashMap<ObjectId, HashMap<Option<Key>, Vec<Check>>>,
    count: u64,
    /// How many keys each thread has looked up.
    lookups: Vec<u64>,
    /// Which threads have had their last event.
    has_ended: Vec<bool>,
}

/// What pairing makes of one event.
#[derive(Default)]
pub struct Paired {
    /// The event's last key.
    pub key: Option<ObjectId>,
    /// Checks that no later event will have.
    pub spent: [Option<ObjectId>; 2],
    /// More of those, which threads that have ended left behind.
    pub expired: Vec<ObjectId>,
}

impl Checks {
    /// Takes the next event that has a part, with its own `keys`.
    pub fn pair(&mut self, thread: usize, pairing: Pairing, keys: &[Key]) -> Paired {
        use Pairing::{ActsOnEntry, ChecksEntry, Fills};
        let Some(&Key::Object(object)) = keys.first() else {
            return Paired::default();
        };
        let (entry, index) = match (pairing, keys.get(1)) {
            (ChecksEntry | ActsOnEntry | Fills, key) => (key.cloned(), 0),
            (_, Some(&Key::Int(index))) => (None, index),
            _ => (None, 0),
        };
        if self.lookups.len() <= thread {
            self.lookups.resize(thread + 1, 0);
        }
        self.lookups[thread] += u64::from(pairing == ChecksEntry);
        let lookups = self.lookups[thread];
        let entries = self.open.entry(object).or_default();
        let mut open = entries.remove(&entry).unwrap_or_default();
        let mut expired = Vec::new();
        open.retain(|check| {
            let has_ended = self.has_ended.get(check.thread) == Some(&true);
            expired.extend(has_ended.then_some(check.id));
            !has_ended
        });
        let own = open.iter().position(|check| check.thread == thread);
        let mut own = own.map(|at| open.swap_remove(at));
        if let Pairing::Shifts | ActsOnEntry | Fills = pairing {
            for check in &mut open {
                check.stale_from = Some(check.stale_from.map_or(index, |low| low.min(index)));
                check.lookups = self.lookups[check.thread];
            }
        }
        let mut fresh = || {
            self.count += 1;
            let (kind, number) = (ObjectKind::Check, self.count);
            ObjectId { kind, number }
        };
        let (key, used) = match pairing {
            Pairing::Checks | ChecksEntry | Pairing::Measures => {
                let id = fresh();
                open.push(Check {
                    id,
                    thread,
                    is_length: pairing == Pairing::Measures,
                    stale_from: None,
                    lookups,
                });
                (Some(id), None)
            }
            Pairing::Acts | ActsOnEntry | Fills | Pairing::ActsOnIndex | Pairing::ActsOnFront => {
                let relied_on = own.take_if(|check| check.bears_on(pairing, index, lookups));
                // A blind action gets a key that no other event has.
                let id = relied_on.map_or_else(fresh, |check| check.id);
                (Some(id), Some(id))
            }
            Pairing::Appends => {
                open.extend(own.take_if(|check| check.stale_from.is_none()));
                (None, None)
            }
            Pairing::Shifts | Pairing::Forgets | Pairing::None => (None, None),
        };
        if !open.is_empty() {
            entries.insert(entry, open);
        }
        let spent = [used, own.map(|check| check.id)];
        Paired {
            key,
            spent,
            expired,
        }
    }

    /// Learns that `thread` has no more events.
    pub fn end_thread(&mut self, thread: usize) {
        if self.has_ended.len() <= thread {
            self.has_ended.resize(thread + 1, false);
        }
        self.has_ended[thread] = true;
    }

    /// Forgets the checks of an object that has been dropped, and returns them.
    pub fn retire(&mut self, object: ObjectId) -> Vec<ObjectId> {
        let open = self.open.remove(&object).unwrap_or_default();
        let mut checks: Vec<ObjectId> = open.values().flatten().map(|check| check.id).collect();
        sort::by_key(&mut checks, Clone::clone);
        checks
    }
}

impl Check {
    fn bears_on(&self, action: Pairing, index: i128, lookups: u64) -> bool {
        match action {
            Pairing::Fills => self.stale_from.is_none(),
            Pairing::ActsOnFront if self.is_length => false,
            Pairing::ActsOnFront | Pairing::ActsOnIndex => {
                // A map that the thread has consulted since may have given it a newer index.
                (self.stale_from).is_none_or(|low| low <= index && self.lookups == lookups)
            }
            _ => true,
        }
    }
}
