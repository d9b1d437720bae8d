//! An atomic with an identity, and with what unsafe code expects of an atomic's layout.
//!
//! The value comes first, the alignment is the value's, and there is no destructor. An atomic that
//! `new` did not make, such as zeroed memory or a cast integer, is known by its address instead, and
//! nothing past its value is ever written.
//!
//! Whoever sees a store may free the atomic, so the real operation must be the last touch of it. The
//! latch and the stamp are therefore kept elsewhere, in a table of *stripes*.

use std::cell::UnsafeCell;
use std::panic::RefUnwindSafe;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use pattrack_core::trace::ObjectKind;

use super::latch::Latch;
use crate::event::{Caller, Identity, Op, Origin, Serials, serial_at};
use crate::recorder::allocator::{self, User};
use crate::recorder::{self, Target, TargetKind, unrecorded};
use crate::supervised::{self, Supervisor};

/// Bytes that are unlikely to follow an integer by chance.
const TAG: [u8; 6] = [0xd7, 0x9a, 0xf3, 0x1c, 0xb5, 0x8e];
const STRIPE_BITS: u32 = 9;

#[repr(align(128))]
struct Stripe {
    latch: Latch,
    /// The stamp of the latest event on any of the stripe's atomics.
    stamp: AtomicU64,
}

static STRIPES: [Stripe; 1 << STRIPE_BITS] = [const {
    Stripe {
        latch: Latch::new(),
        stamp: AtomicU64::new(0),
    }
}; 1 << STRIPE_BITS];

/// One of std's atomics, recorded.
#[repr(C)]
pub(crate) struct Atomic<A> {
    pub(crate) real: A,
    /// In a cell, since these bytes may be some other value's.
    tag: UnsafeCell<[u8; TAG.len()]>,
    extra: UnsafeCell<Extra>,
}

/// What only an atomic with the tag has.
struct Extra {
    user: User,
    has_serial: AtomicBool,
    serial: UnsafeCell<[u8; 8]>,
}

// SAFETY: the tag is never written. The serial is written once, under the stripe's latch, and read
// only after `has_serial` says so.
unsafe impl<A: Sync> Sync for Atomic<A> {}
impl<A: RefUnwindSafe> RefUnwindSafe for Atomic<A> {}

impl<A> Atomic<A> {
    pub(crate) const fn new(real: A) -> Self {
        Self {
            real,
            tag: UnsafeCell::new(TAG),
            extra: UnsafeCell::new(Extra {
                user: User::unknown(),
                has_serial: AtomicBool::new(false),
                serial: UnsafeCell::new([0; 8]),
            }),
        }
    }

    /// Performs an operation, of which `step` must be the last touch of the atomic. `step` is told
    /// whether the thread is on the slow path, where alone the run may have a controller.
    #[inline(always)]
    pub(crate) fn perform<R>(
        &self,
        at: Caller,
        kind: TargetKind,
        step: impl FnOnce(bool) -> (&'static Op, R),
    ) -> R {
        self.record(at, kind, true, step)
    }

    /// Records access by ownership. This never unwinds, so a `Drop` may call it.
    pub(crate) fn own(&mut self, Origin { op, at }: Origin) {
        self.record(at, TargetKind::Other, false, |_| (op, ()));
    }

    #[inline(always)]
    fn record<R>(
        &self,
        at: Caller,
        kind: TargetKind,
        may_unwind: bool,
        step: impl FnOnce(bool) -> (&'static Op, R),
    ) -> R {
        recorder::with(|recorder| {
            if let (None, Some(supervisor)) = (recorder, supervised::current()) {
                return self.record_supervised(supervisor, at, kind, step);
            }
            let is_allocators = |extra: &Extra| extra.user.is_allocator(true);
            let is_of_interest =
                recorder.is_some() || unrecorded::is_watched() || allocator::is_probing();
            if !is_of_interest || self.extra().is_some_and(is_allocators) {
                return step(false).1;
            }
            let Some(recorder) = recorder else {
                let (op, result) = step(false);
                unrecorded::note(Origin { op, at });
                return result;
            };
            let (id, stripe) = (
                Identity::known(self.identify(|id| recorder.identify(id))),
                self.stripe(),
            );
            let mut is_careful = false;
            if may_unwind {
                is_careful = recorder.point_or_unwind(at, Target { id: &id, kind });
            } else {
                recorder.point(at, Some(Target { id: &id, kind }));
            }
            let latch = stripe.latch.lock();
            let (op, result) = step(is_careful);
            id.stamp.store(stripe.stamp.load(Relaxed), Relaxed);
            recorder.operation(Origin { op, at }, &id);
            stripe.stamp.store(id.stamp.load(Relaxed), Relaxed);
            drop(latch);
            recorder.after(op);
            result
        })
    }

    /// Its serial, if the calling thread records.
    pub(crate) fn serial(&self) -> Option<u64> {
        recorder::with(|recorder| match recorder {
            Some(recorder) => Some(self.identify(|id| recorder.identify(id))),
            None => supervised::mute().map(|_muted| self.identify_alone()),
        })
    }

    #[cold]
    fn record_supervised<R>(
        &self,
        supervisor: Supervisor,
        at: Caller,
        kind: TargetKind,
        step: impl FnOnce(bool) -> (&'static Op, R),
    ) -> R {
        let muted = supervisor.mute();
        if (self.extra()).is_some_and(|extra| extra.user.is_allocator(true)) {
            drop(muted);
            return step(false).1;
        }
        let serial = self.identify_alone();
        supervisor.announce(serial, kind == TargetKind::Load);
        let (op, result) = step(false);
        drop(muted);
        supervisor.record(Origin { op, at }, serial);
        result
    }

    fn identify_alone(&self) -> u64 {
        self.identify(|id| id.identify(&mut Serials::default()))
    }

    #[inline(always)]
    fn extra(&self) -> Option<&Extra> {
        // SAFETY: the bytes are within `self`, and any value is valid for them. With the tag, `new`
        // has made the rest too.
        unsafe { (self.tag.get().read() == TAG).then(|| &*self.extra.get()) }
    }

    #[inline(always)]
    fn stripe(&self) -> &'static Stripe {
        let address = std::ptr::from_ref(self).addr() as u64;
        let hash = address.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        &STRIPES[(hash >> (u64::BITS - STRIPE_BITS)) as usize]
    }

    #[inline(always)]
    fn identify(&self, assign: impl FnOnce(&Identity) -> u64) -> u64 {
        let Some(extra) = self.extra() else {
            return serial_at(std::ptr::from_ref(self).addr(), ObjectKind::Atomic);
        };
        if !extra.has_serial.load(Acquire) {
            extra.assign(assign(&Identity::of(ObjectKind::Atomic)), self.stripe());
        }
        // SAFETY: it has been written, and never is again.
        u64::from_ne_bytes(unsafe { extra.serial.get().read() })
    }
}

impl Extra {
    #[cold]
    fn assign(&self, serial: u64, stripe: &Stripe) {
        let _latch = stripe.latch.lock();
        if !self.has_serial.load(Relaxed) {
            // SAFETY: nobody reads it yet, and other writers need the latch.
            unsafe { self.serial.get().write(serial.to_ne_bytes()) };
            self.has_serial.store(true, Release);
        }
    }
}
