//! Finds the check that each action relies on. [`Pairing`] says what for.
//!
//! A change is ordered against every other event on its object, so the changes between a check and
//! an action are the same in each reordering of the run.

use foldhash::HashMap;
use pattrack_core::trace::{Key, ObjectId, ObjectKind};

use crate::op::Pairing;

/// Whose check it is, and of which entry of the object, if not of the whole.
type Subject = (usize, Option<Key>);

struct Check {
    id: ObjectId,
    /// Whether it saw only a sequence's length.
    is_length: bool,
    /// The lowest index at which other threads have moved an element since.
    moved_from: Option<i128>,
}

/// The checks that a later action may rely on.
#[derive(Default)]
pub(super) struct Checks {
    open: HashMap<ObjectId, HashMap<Subject, Check>>,
    count: u64,
}

/// What pairing makes of one event.
#[derive(Default)]
pub(super) struct Paired {
    /// The event's last key.
    pub(super) key: Option<ObjectId>,
    /// Checks that no later event will have.
    pub(super) spent: [Option<ObjectId>; 2],
}

impl Checks {
    pub(super) fn pair(&mut self, thread: usize, pairing: Pairing, keys: &[Key]) -> Paired {
        let Some(&Key::Object(object)) = keys.first() else {
            return Paired::default();
        };
        let open = self.open.entry(object).or_default();
        let mut fresh = || {
            self.count += 1;
            let (kind, number) = (ObjectKind::Check, self.count);
            ObjectId { kind, number }
        };
        let subject = match pairing {
            Pairing::ChecksEntry | Pairing::ActsOnEntry => (thread, keys.get(1).cloned()),
            _ => (thread, None),
        };
        let index = match keys.get(1) {
            Some(&Key::Int(index)) => index,
            _ => 0,
        };
        let (key, used, ended) = match pairing {
            Pairing::None => (None, None, None),
            Pairing::Checks | Pairing::ChecksEntry | Pairing::Measures => {
                let check = Check {
                    id: fresh(),
                    is_length: pairing == Pairing::Measures,
                    moved_from: None,
                };
                (Some(check.id), None, open.insert(subject, check))
            }
            Pairing::Acts | Pairing::ActsOnEntry | Pairing::ActsOnIndex | Pairing::ActsOnFront => {
                let check = open.remove(&subject);
                let relied_on = check
                    .as_ref()
                    .filter(|check| check.bears_on(pairing, index));
                // A blind action gets a key that no other event has.
                let id = relied_on.map_or_else(fresh, |check| check.id);
                (Some(id), Some(id), check.filter(|check| check.id != id))
            }
            Pairing::Appends => match open.get(&subject) {
                Some(check) if check.moved_from.is_some() => (None, None, open.remove(&subject)),
                _ => (None, None, None),
            },
            Pairing::Forgets => (None, None, open.remove(&subject)),
            Pairing::Shifts => {
                let own = open.remove(&subject);
                for check in open.values_mut() {
                    check.moved_from = Some(check.moved_from.map_or(index, |low| low.min(index)));
                }
                (None, None, own)
            }
        };
        let spent = [used, ended.map(|check| check.id)];
        Paired { key, spent }
    }

    /// Forgets the checks of an object that has been dropped, and returns them.
    pub(super) fn retire(&mut self, object: ObjectId) -> Vec<ObjectId> {
        let open = self.open.remove(&object).unwrap_or_default();
        let mut checks: Vec<ObjectId> = open.into_values().map(|check| check.id).collect();
        checks.sort_unstable();
        checks
    }
}

impl Check {
    fn bears_on(&self, action: Pairing, index: i128) -> bool {
        match action {
            Pairing::ActsOnFront if self.is_length => false,
            Pairing::ActsOnFront | Pairing::ActsOnIndex => {
                self.moved_from.is_none_or(|low| low <= index)
            }
            _ => true,
        }
    }
}
