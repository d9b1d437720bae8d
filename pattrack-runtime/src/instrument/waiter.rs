//! The threads that wait for an object to change.

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use crate::primitives::lock;
use crate::recorder::Recorder;
use crate::run_state::LogicalThread;
use crate::scheduling::Timer;
use crate::supervised;

pub(super) enum Waiter {
    /// A thread of a run, which waits in that run's scheduler.
    InRun(Arc<LogicalThread>),
    /// A thread that the hooks schedule, which blocks on this word.
    Supervised(Arc<AtomicU32>),
    /// Any other thread.
    Outsider(Arc<Parker>),
}

impl Waiter {
    pub(super) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::InRun(thread), Self::InRun(other)) => Arc::ptr_eq(thread, other),
            (Self::Outsider(parker), Self::Outsider(other)) => Arc::ptr_eq(parker, other),
            _ => false,
        }
    }

    pub(super) fn wake(self, by: Option<&Recorder>) {
        match self {
            Self::InRun(thread) => {
                let from_within = by.is_some_and(|by| Arc::ptr_eq(&by.thread.run, &thread.run));
                thread.run.turns.wake(thread.signal.index, from_within);
            }
            Self::Supervised(word) => supervised::wake(&word),
            Self::Outsider(parker) => {
                *lock(&parker.woken) = true;
                parker.condvar.notify_one();
            }
        }
    }
}

/// Blocks an outsider. `std::thread::park` would use up a token that is the user's.
#[derive(Default)]
pub(super) struct Parker {
    woken: Mutex<bool>,
    condvar: Condvar,
}

impl Parker {
    pub(super) fn current() -> Arc<Self> {
        thread_local!(static PARKER: Arc<Parker> = Arc::default());
        PARKER.try_with(Arc::clone).unwrap_or_default()
    }

    /// Waits to be woken. Returns whether `timer` has run out.
    pub(super) fn park(&self, timer: Option<Timer>) -> bool {
        let woken = lock(&self.woken);
        let asleep = |woken: &mut bool| !*woken;
        let mut woken = match timer {
            None => {
                (self.condvar.wait_while(woken, asleep)).unwrap_or_else(PoisonError::into_inner)
            }
            Some(timer) => {
                let result = self
                    .condvar
                    .wait_timeout_while(woken, timer.remaining(), asleep);
                result.unwrap_or_else(PoisonError::into_inner).0
            }
        };
        *woken = false;
        timer.is_some_and(|timer| timer.remaining().is_zero())
    }
}
