//! What a front end tells the scheduler of a thread, and what it hears back.

use std::time::Duration;

use crate::site::SiteKey;

/// Something that threads share, such as an atomic or a lock. It means something in one run only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectKey(pub u64);

/// What a thread is about to do. Each operation becomes exactly one event of the run's trace.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// Where.
    pub site: SiteKey,
    /// To what.
    pub object: Option<ObjectKey>,
    /// Whether it is known to leave the object as it is, were it made now: a load, a
    /// compare-and-swap that would fail, or a swap for the same value. That is how spinning shows.
    pub is_read: bool,
}

impl Operation {
    /// An operation that may change its object.
    #[inline(always)]
    pub const fn new(site: SiteKey, object: Option<ObjectKey>) -> Self {
        Self {
            site,
            object,
            is_read: false,
        }
    }
}

/// Where a thread must stop for a choice, around the operation that it has announced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stops {
    /// It has given up the turn, and must not make the operation until it is chosen.
    pub before: bool,
    /// It must call [`Scheduler::after`](crate::Scheduler::after) once it has made the operation.
    pub after: bool,
}

/// What a thread blocks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wait {
    /// What it waits on, as part of the operation that it last announced. A sleep has nothing.
    pub object: Option<ObjectKey>,
    /// When it gives up, by [`Scheduler::now`](crate::Scheduler::now).
    pub deadline: Option<Duration>,
    /// Whether the original may return for no reason.
    pub may_wake_spuriously: bool,
}

/// Why a thread goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Wakeup {
    /// It had not blocked, or it has been woken.
    Normal,
    /// Its deadline has come.
    TimedOut,
    /// For no reason.
    Spurious,
}
