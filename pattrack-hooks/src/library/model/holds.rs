//! Which locks a thread may hold, and which one it waits for.
//!
//! To the hooks most locks are only atomics, so this errs on one side: it may list a word that the
//! thread does not hold, or that is no lock, but leaves out none that it holds. That a thread waits
//! for a lock is known for certain, from the function that it waits in.

use std::sync::atomic::Ordering;

use crate::protocol::{Atomic, Op, Operand, Purpose};

/// A thread is taken to hold this many words at most, and the oldest is forgotten. It is far more
/// locks than code nests, and bounds the cost of words that are acquired and never released.
const MOST_WORDS: usize = 64;

/// A lock that a thread is blocked for.
#[derive(Clone, Copy)]
pub(crate) struct Awaited {
    pub(crate) address: usize,
    /// Whether only a thread that has taken it can release it.
    pub(crate) stays_with_holder: bool,
}

#[derive(Default)]
pub(crate) struct Holds {
    /// A word is here once for each time that it has been taken.
    words: Vec<usize>,
    /// The word of the last operation outside a lock's slow path.
    latest: usize,
    /// A lock that the thread may get with no operation that shows it.
    pending: Option<usize>,
    pub(super) awaited: Option<Awaited>,
}

impl Holds {
    fn take(&mut self, address: usize) {
        if self.words.len() == MOST_WORDS {
            self.words.remove(0);
        }
        self.words.push(address);
        self.pending.take_if(|pending| *pending == address);
    }

    fn release(&mut self, address: usize) {
        if let Some(index) = self.words.iter().rposition(|&word| word == address) {
            self.words.remove(index);
        }
    }

    fn release_wholly(&mut self, address: usize) {
        self.words.retain(|&word| word != address);
        self.pending.take_if(|pending| *pending == address);
    }

    /// The thread has made an operation, within a function that has this `purpose`.
    #[inline]
    pub(crate) fn note(&mut self, op: Op, operand: Operand, purpose: Option<Purpose>) {
        use Purpose::{HandOver, MutexWait, OtherLockWait, RwLockWait};
        let is_waiting = matches!(purpose, Some(MutexWait | RwLockWait | OtherLockWait));
        if op == Op::FutexTimeout && is_waiting {
            self.pending = None;
        } else if let Some(address) = self.pending.take_if(|_| !is_waiting) {
            self.take(address);
        }
        match (op, operand) {
            _ if purpose == Some(HandOver) => self.release_wholly(self.latest),
            (Op::Lock | Op::LockShared, Operand::Lock { address, .. }) => {
                self.take(address as usize)
            }
            (Op::Unlock, Operand::Lock { address, .. }) => self.release(address as usize),
            (_, Operand::Atomic(address, atomic)) => {
                if !is_waiting {
                    self.latest = address as usize;
                }
                self.note_atomic(op, address as usize, atomic);
            }
            _ => {}
        }
    }

    #[inline]
    fn note_atomic(&mut self, op: Op, address: usize, atomic: Atomic) {
        match (op, atomic.ordering) {
            (Op::CompareExchange | Op::FetchAdd, Ordering::Acquire) => self.take(address),
            (Op::Swap | Op::FetchOr, Ordering::Acquire) if atomic.old == 0 => self.take(address),
            (_, Ordering::Release) if atomic.new == 0 => self.release_wholly(address),
            (_, Ordering::Release) => self.release(address),
            _ => {}
        }
    }

    /// The lock that a wait on `futex` is for, if it is in a function that has this `purpose`.
    pub(crate) fn lock_of(&mut self, futex: usize, purpose: Option<Purpose>) -> Option<Awaited> {
        // The others' fast paths have just tried the lock's state, and they wait on another word.
        let (address, stays_with_holder) = match purpose? {
            Purpose::MutexWait => (futex, true),
            Purpose::RwLockWait => (self.latest, true),
            Purpose::OtherLockWait => (self.latest, false),
            _ => return None,
        };
        self.pending = Some(address);
        Some(Awaited {
            address,
            stays_with_holder,
        })
    }

    /// Says what the thread is about to block for, or with `None` that it goes on.
    pub(crate) fn set_awaited(&mut self, lock: Option<Awaited>) {
        self.awaited = lock;
    }

    /// The words that it may hold. A lock that it `is_blocked` for has not come to it yet.
    pub(super) fn words(&self, is_blocked: bool) -> impl Iterator<Item = usize> {
        let awaited = self.awaited.filter(|_| is_blocked).map(|it| it.address);
        (self.words.iter().copied()).chain(self.pending.filter(|&it| Some(it) != awaited))
    }
}
