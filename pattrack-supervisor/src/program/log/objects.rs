//! Tells which events are on the same object.

use std::collections::BTreeSet;

use foldhash::HashMap;
use pattrack_core::trace::{ObjectId, ObjectKind};
use pattrack_hooks::protocol::{Event, Op, Operand, Target};

use super::locks::{Evidence, Lock};
use crate::program::operand;
use crate::program::run::{Object, Stored};

/// What an object is known by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Memory(u64),
    Thread(u64),
    /// The wake-ups and the polls of this actor.
    Polls(u64),
    /// Every pipe, socket and the like.
    Io,
    /// Every file and folder.
    Files,
    /// Stands in for the object that a mark does not have.
    Nowhere,
}

impl Place {
    pub(super) fn of(event: &Event) -> Self {
        match (event.op, event.operand) {
            (
                _,
                Operand::Atomic(address, _)
                | Operand::Futex { address, .. }
                | Operand::Lock { address, .. }
                | Operand::Wrapper(address),
            ) => Self::Memory(address),
            (_, Operand::Handle(address)) => Self::Memory(address),
            (
                Op::TaskWake | Op::TaskSuspend | Op::TaskYield | Op::TaskResume,
                Operand::Thread(actor),
            ) => Self::Polls(actor.into()),
            (_, Operand::Thread(thread)) => Self::Thread(thread.into()),
            (Op::FailedSpawn, _) => Self::Thread(u64::MAX - u64::from(event.thread)),
            (Op::IoRead | Op::IoWrite | Op::IoPoll | Op::IoTimeout, _) => Self::Io,
            (Op::FileRead | Op::FileWrite | Op::EnvRead | Op::EnvWrite, _) => Self::Files,
            _ => Self::Nowhere,
        }
    }
}

impl From<Target> for Place {
    fn from(target: Target) -> Self {
        match target {
            Target::Memory(address) => Self::Memory(address),
            Target::Thread(thread) => Self::Thread(thread.into()),
            Target::Io => Self::Io,
            Target::Files => Self::Files,
        }
    }
}

/// The objects of a run, in the order that they were first used.
#[derive(Default)]
pub(super) struct Objects {
    all: Vec<(Place, Evidence)>,
    /// Those that have not been freed,
    current: HashMap<Place, u32>,
    /// and the addresses of those among them that are in memory.
    addresses: BTreeSet<u64>,
    /// The kind of each object that annotated code has named, and of each of pthread's locks.
    kinds: HashMap<Place, ObjectKind>,
}

impl Objects {
    #[inline]
    pub(super) fn find_or_add(&mut self, place: Place) -> u32 {
        *self.current.entry(place).or_insert_with(|| {
            if let Place::Memory(address) = place {
                self.addresses.insert(address);
            }
            self.all.push((place, Evidence::default()));
            self.all.len() as u32 - 1
        })
    }

    /// The object that annotated code knows by `number`, which takes the place of an address.
    pub(super) fn annotated(&mut self, kind: ObjectKind, number: u64) -> u32 {
        self.kinds.insert(Place::Memory(number), kind);
        self.find_or_add(Place::Memory(number))
    }

    #[inline]
    pub(super) fn note(&mut self, event: &Stored) {
        if let Some(atomic) = event.operand.atomic() {
            self.all[event.object as usize].1.add(event.op, atomic);
        } else if let Stored {
            operand: operand::Operand::Lock { has_readers },
            object,
            ..
        } = *event
        {
            let kind = if has_readers {
                ObjectKind::RwLock
            } else {
                ObjectKind::Mutex
            };
            self.kinds.insert(self.all[object as usize].0, kind);
        }
    }

    pub(super) fn free(&mut self, start: u64, length: u64) {
        while let Some(&address) =
            (self.addresses.range(start..start.saturating_add(length))).next()
        {
            self.addresses.remove(&address);
            self.current.remove(&Place::Memory(address));
        }
    }

    /// Each object, and the lock that it is, now that all events are known.
    pub(super) fn finish(self) -> (Vec<Object>, Vec<Option<Lock>>) {
        let mut counts = [0; ObjectKind::ALL.len()];
        let describe = |(place, evidence): (Place, Evidence)| {
            let lock = evidence.lock();
            let (kind, address) = match place {
                Place::Memory(address) => (lock.map_or(ObjectKind::Atomic, Lock::kind), address),
                Place::Thread(_) => (ObjectKind::Thread, 0),
                Place::Io | Place::Files => (ObjectKind::Channel, 0),
                Place::Polls(_) | Place::Nowhere => (ObjectKind::Task, 0),
            };
            let kind = self.kinds.get(&place).copied().unwrap_or(kind);
            counts[kind as usize] += 1;
            let number = counts[kind as usize];
            let id = ObjectId { kind, number };
            (Object { id, address }, lock)
        };
        self.all.into_iter().map(describe).unzip()
    }
}
