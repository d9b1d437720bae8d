//! Numbers a run's objects as a trace meets them.

use foldhash::HashMap;
use pattrack_core::trace::{Checks, ObjectId, ObjectKind, ResourceId, Sink};

use crate::event::kind_of;

/// An object as a trace has it.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub(super) id: ObjectId,
    /// What the object's own operations access.
    pub(super) state: ResourceId,
    /// What marks keyed by the object access. An exclusive one writes it, and the rest read it.
    pub(super) ownership: ResourceId,
}

pub(super) struct Objects<'a> {
    known: HashMap<u64, Known>,
    /// Each thread's object takes the thread's number.
    threads: &'a HashMap<u64, u64>,
    counts: [u64; ObjectKind::ALL.len()],
    resources: u32,
    pub(super) checks: Checks,
}

impl<'a> Objects<'a> {
    pub(super) fn new(threads: &'a HashMap<u64, u64>) -> Self {
        Self {
            known: HashMap::default(),
            threads,
            counts: [0; ObjectKind::ALL.len()],
            resources: 0,
            checks: Checks::default(),
        }
    }

    pub(super) fn get(&mut self, serial: u64) -> Known {
        if let Some(&known) = self.known.get(&serial) {
            return known;
        }
        let id = match (kind_of(serial), self.threads.get(&serial)) {
            (kind, Some(&number)) => ObjectId { kind, number },
            (kind, None) => self.fresh(kind),
        };
        let known = Known {
            id,
            state: ResourceId(self.resources),
            ownership: ResourceId(self.resources + 1),
        };
        self.resources += 2;
        self.known.insert(serial, known);
        known
    }

    /// The serial and the id of each object that has not been dropped.
    pub(super) fn all(&self) -> impl Iterator<Item = (u64, ObjectId)> {
        self.known.iter().map(|(&serial, known)| (serial, known.id))
    }

    pub(super) fn find(&self, serial: u64) -> Option<ObjectId> {
        self.known.get(&serial).map(|known| known.id)
    }

    /// How many objects of `kind` the trace has met.
    pub(super) fn count(&self, kind: ObjectKind) -> u64 {
        self.counts[kind as usize]
    }

    fn fresh(&mut self, kind: ObjectKind) -> ObjectId {
        self.counts[kind as usize] += 1;
        let number = self.counts[kind as usize];
        ObjectId { kind, number }
    }

    /// Forgets an object that has been dropped.
    pub(super) fn remove(&mut self, serial: u64) -> Option<Known> {
        self.known.remove(&serial)
    }

    pub(super) fn retire(&mut self, object: Known, sink: &mut dyn Sink) {
        for check in self.checks.retire(object.id) {
            sink.retire(check, &[]);
        }
        sink.retire(object.id, &[object.state, object.ownership]);
    }
}
