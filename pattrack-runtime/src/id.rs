//! Identities: the serial and the latest stamp of each object that events are about.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pattrack_core::trace::ObjectKind;

use crate::rt::recorder;

/// The low bits of a serial say what kind of object it is.
const KIND_BITS: u32 = 8;
/// How many serials a thread takes from the shared counter at once.
const BATCH: u64 = 1 << 16;

/// An identity to keep in a struct, so that events can say which object they are about.
///
/// It survives moves and is never reused, which an address cannot promise. It leaves the struct's
/// derives working: all ids compare equal and hash to nothing, and a clone is a new object. With
/// the `test` feature off it takes no space.
pub struct Id {
    /// Only the kind, until an event first mentions the object.
    serial: AtomicU64,
    /// The stamp of the latest event on the object.
    pub(crate) stamp: AtomicU64,
}

impl Id {
    /// A new identity.
    pub const fn new() -> Self {
        Self::of(ObjectKind::Id)
    }

    pub(crate) const fn of(kind: ObjectKind) -> Self {
        Self {
            serial: AtomicU64::new(kind as u64),
            stamp: AtomicU64::new(0),
        }
    }

    /// The object's serial, once [`identify`](Self::identify) has given it one.
    #[inline(always)]
    pub(crate) fn serial(&self) -> u64 {
        self.serial.load(Relaxed)
    }

    /// The object's serial, which is unique in the process.
    #[inline(always)]
    pub(crate) fn identify(&self, serials: &mut Serials) -> u64 {
        match self.serial() {
            kind if kind >> KIND_BITS == 0 => self.assign(kind, serials),
            serial => serial,
        }
    }

    #[cold]
    fn assign(&self, kind: u64, serials: &mut Serials) -> u64 {
        let serial = (serials.next() << KIND_BITS) | kind;
        let lost = self.serial.compare_exchange(kind, serial, Relaxed, Relaxed);
        lost.err().unwrap_or(serial)
    }
}

pub(crate) fn kind_of(serial: u64) -> ObjectKind {
    ObjectKind::ALL[usize::from(serial as u8)]
}

/// One thread's supply of serials.
#[derive(Default)]
pub(crate) struct Serials(std::ops::Range<u64>);

impl Serials {
    fn next(&mut self) -> u64 {
        static TAKEN: AtomicU64 = AtomicU64::new(1);
        self.0.next().unwrap_or_else(|| {
            let start = TAKEN.fetch_add(BATCH, Relaxed);
            self.0 = start + 1..start + BATCH;
            start
        })
    }
}

impl Drop for Id {
    fn drop(&mut self) {
        let (serial, stamp) = (*self.serial.get_mut(), *self.stamp.get_mut());
        if serial >> KIND_BITS != 0 {
            recorder::with(|recorder| recorder.map(|recorder| recorder.retire(serial, stamp)));
        }
    }
}

impl Default for Id {
    fn default() -> Self {
        Self::new()
    }
}

impl Clone for Id {
    fn clone(&self) -> Self {
        Self::of(kind_of(self.serial()))
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Id")
    }
}

impl PartialEq for Id {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Id {}

impl PartialOrd for Id {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Id {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
