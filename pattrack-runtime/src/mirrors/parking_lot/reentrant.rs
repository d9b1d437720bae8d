//! A mutex that its holder can lock again. Only the outermost lock and unlock are events.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::RawThreadId;
use parking_lot::lock_api::GetThreadId;

use super::acquire::acquisitions;
use super::guard::{Guard, Shared};
use super::lock::Lock;
use super::raw::{Raw, RawMutex, Waiting};
use crate::event::{Caller, Identity, LockMode};
use crate::scheduling::Claim;

const NOBODY: usize = 0;

/// A mutex `R`, with the thread that holds it as `G` names threads.
pub struct Reentrant<R, G> {
    mutex: R,
    /// Only the holder writes these, and no other thread can find its own name here.
    owner: AtomicUsize,
    depth: AtomicUsize,
    /// The cell makes it as unsafe to unwind with as the original is.
    names: PhantomData<(G, Cell<()>)>,
}

fn me() -> usize {
    RawThreadId.nonzero_thread_id().get()
}

impl Raw for Reentrant<RawMutex, RawThreadId> {
    const NEW: Self = Self {
        mutex: RawMutex::NEW,
        owner: AtomicUsize::new(NOBODY),
        depth: AtomicUsize::new(0),
        names: PhantomData,
    };
    const NAME: &str = "ReentrantMutex";

    fn id(&self) -> &Identity {
        self.mutex.id()
    }

    fn take(&self, claim: Claim, at: Caller, waiting: Waiting) -> bool {
        let is_mine = self.owner.load(Relaxed) == me() || self.mutex.take(claim, at, waiting);
        if is_mine {
            let depth = self.depth.load(Relaxed).checked_add(1);
            let depth = depth.expect("ReentrantMutex lock count overflow");
            self.depth.store(depth, Relaxed);
            self.owner.store(me(), Relaxed);
        }
        is_mine
    }

    fn give(&self, mode: LockMode, at: Caller) {
        if self.depth.fetch_sub(1, Relaxed) == 1 {
            self.owner.store(NOBODY, Relaxed);
            self.mutex.give(mode, at);
        }
    }

    fn is_held(&self, at: Caller) -> bool {
        self.mutex.is_held(at)
    }

    fn own(&mut self, at: Caller) {
        self.mutex.own(at);
    }
}

// SAFETY: the lock gives the data to one thread at a time.
unsafe impl<T: ?Sized + Send> Sync for Lock<Reentrant<RawMutex, RawThreadId>, T> {}

// SAFETY: a shared guard gives out `&T`, and an `Arc` by which another thread may drop the data.
unsafe impl<T: ?Sized + Send + Sync> Sync
    for Guard<Arc<Lock<Reentrant<RawMutex, RawThreadId>, T>>, Shared>
{
}

impl<T: ?Sized> Lock<Reentrant<RawMutex, RawThreadId>, T> {
    acquisitions! { Shared, Claim::Exclusive;
        &Self: lock try_lock try_lock_for try_lock_until;
        Arc: lock_arc try_lock_arc try_lock_arc_for try_lock_arc_until;
        unsafe: force_unlock force_unlock_fair;
        unchecked: make_guard_unchecked make_arc_guard_unchecked;
    }

    /// Whether the calling thread holds it.
    pub fn is_owned_by_current_thread(&self) -> bool {
        self.raw.owner.load(Relaxed) == me()
    }

    /// The mutex underneath.
    ///
    /// # Safety
    ///
    /// The caller must not unlock it while a guard is out.
    pub unsafe fn raw(&self) -> &RawMutex {
        &self.raw.mutex
    }
}

impl<T> Lock<Reentrant<RawMutex, RawThreadId>, T> {
    /// A lock made of its parts.
    pub const fn from_raw(raw_mutex: RawMutex, _: RawThreadId, val: T) -> Self {
        let raw = Reentrant {
            mutex: raw_mutex,
            owner: AtomicUsize::new(NOBODY),
            depth: AtomicUsize::new(0),
            names: PhantomData,
        };
        Self::assemble(raw, val)
    }

    /// The same.
    pub const fn const_new(raw_mutex: RawMutex, get_thread_id: RawThreadId, val: T) -> Self {
        Self::from_raw(raw_mutex, get_thread_id, val)
    }
}
