//! Identities: the serial and the latest stamp of each object that events are about.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pattrack_core::trace::ObjectKind;

/// The low bits of a serial say what kind of object it is.
const KIND_BITS: u32 = 8;
/// The top bit says that the rest is an address.
const BY_ADDRESS: u64 = 1 << 63;
/// How many serials a thread takes from the shared counter at once.
const BATCH: u64 = 1 << 16;

/// What the log knows an object by.
pub struct Identity {
    /// Only the kind, until an event first mentions the object.
    serial: AtomicU64,
    /// The stamp of the latest event on the object.
    pub(crate) stamp: AtomicU64,
}

impl Identity {
    pub(crate) const fn of(kind: ObjectKind) -> Self {
        Self {
            serial: AtomicU64::new(kind as u64),
            stamp: AtomicU64::new(0),
        }
    }

    /// A stand-in for an object that keeps only its serial.
    #[inline(always)]
    pub(crate) fn known(serial: u64) -> Self {
        Self {
            serial: AtomicU64::new(serial),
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

    /// Whether any event has mentioned the object.
    #[inline(always)]
    pub(crate) fn is_identified(&self) -> bool {
        self.serial() >> KIND_BITS != 0
    }

    #[cold]
    fn assign(&self, kind: u64, serials: &mut Serials) -> u64 {
        let serial = (serials.next() << KIND_BITS) | kind;
        let lost = self.serial.compare_exchange(kind, serial, Relaxed, Relaxed);
        lost.err().unwrap_or(serial)
    }
}

/// The serial of an object that has nowhere to keep one. Whatever is at the address later shares it.
pub(crate) fn serial_at(address: usize, kind: ObjectKind) -> u64 {
    BY_ADDRESS | ((address as u64) << KIND_BITS) | kind as u64
}

#[cfg(feature = "loom")]
pub(crate) fn is_by_address(serial: u64) -> bool {
    serial & BY_ADDRESS != 0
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
