//! Notices what std's precompiled code does to a futex word, which no hook sees.
//!
//! The fast paths of `Mutex`, `RwLock` and `Once` are inlined, and so hooked. Their slow paths are
//! not, and nor is `Condvar`. But a thread enters one only just after an operation on that word,
//! or while it holds that mutex. So each thread watches a few words. Nobody else runs between two
//! of its hooks, so a word that has changed by the second was changed by the thread itself.
//!
//! A word may have been freed by then, or be no lock at all. That only adds an edge to the trace:
//! nothing that is noticed here reaches the scheduler.

use std::sync::atomic::Ordering;

use crate::protocol::{Atomic, Event, Op, Operand};

/// A thread watches this many words at most, and forgets the oldest. Each costs a load at every hook,
/// and a thread rarely holds more locks at once.
const MOST_WORDS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    /// The thread's last operation was on it, and may have led to a slow path.
    Latest,
    /// The thread has changed it unseen, and may again until it is 0, as when a `Once` completes.
    Changed,
    /// The thread holds it as a mutex, or is on its way to. `Condvar::wait` releases and takes it.
    Held,
}

struct Word {
    address: usize,
    value: u32,
    reason: Reason,
    /// The thread's last operation tried to take it as a mutex.
    is_wanted: bool,
}

#[derive(Default)]
pub(crate) struct Watch(Vec<Word>);

impl Watch {
    /// The thread has made an operation. Only a futex's can be part of a slow path.
    #[inline]
    pub(crate) fn note(&mut self, event: &Event) {
        if event.op.is_futex() {
            return;
        }
        let word = match event.operand {
            Operand::Atomic(address, atomic) => Some((address as usize, atomic)),
            _ => None,
        };
        let used = word.map(|word| word.0);
        (self.0).retain(|word| Some(word.address) != used && word.reason != Reason::Latest);
        let Some((
            address,
            atomic @ Atomic {
                size: 4, old, new, ..
            },
        )) = word
        else {
            return;
        };
        let is_locking = new == 1 && atomic.ordering != Ordering::Release;
        let (value, reason) = match event.op {
            Op::CompareExchange if is_locking && old == 0 => (new, Reason::Held),
            Op::Load | Op::FailedCompareExchange => (old, Reason::Latest),
            Op::FetchSub => (new, Reason::Latest),
            _ => return,
        };
        if self.0.len() == MOST_WORDS {
            self.0.remove(0);
        }
        self.0.push(Word {
            address,
            value: value as u32,
            reason,
            is_wanted: is_locking && event.op == Op::FailedCompareExchange,
        });
    }

    /// The thread has called a hook. Reports each word that it has changed since its last.
    #[inline]
    pub(crate) fn enter(&mut self, read: impl Fn(usize) -> u32, mut report: impl FnMut(usize)) {
        self.0.retain_mut(|word| {
            let value = read(word.address);
            if std::mem::replace(&mut word.value, value) != value {
                report(word.address);
                word.reason = match word.reason {
                    Reason::Latest if word.is_wanted => Reason::Held,
                    Reason::Latest => Reason::Changed,
                    reason => reason,
                };
            }
            word.reason != Reason::Changed || value != 0
        });
    }

    /// The thread is about to wait on a futex. If it expects 2, that may be a mutex to be taken.
    pub(crate) fn wait(&mut self, address: usize, expected: u32) {
        if self.0.len() < MOST_WORDS && self.0.iter().all(|word| word.address != address) {
            self.0.push(Word {
                address,
                value: expected,
                reason: Reason::Latest,
                is_wanted: expected == 2,
            });
        }
    }

    /// The thread has the turn again. Reports each word that others have changed meanwhile, and
    /// that it may be about to read unseen.
    pub(crate) fn resume(&mut self, read: impl Fn(usize) -> u32, mut report: impl FnMut(usize)) {
        for word in &mut self.0 {
            let value = read(word.address);
            if std::mem::replace(&mut word.value, value) != value && word.reason != Reason::Held {
                report(word.address);
            }
        }
    }
}
