//! How the exhaustive mode takes control of a run: it is asked before every operation, and stands
//! in for memory.

#![cfg_attr(not(feature = "loom"), allow(dead_code))]

use std::sync::Mutex;
use std::sync::atomic::Ordering;

use super::abort_slot::AbortSlot;
use crate::event::{Caller, Op, Origin};
use crate::scheduling::Turns;

/// Decides which thread of a run makes each operation, and what each atomic one reads.
///
/// The run's own scheduler leaves the threads free. It still does their blocking, and ends the run.
pub(crate) trait Controller: Send + Sync {
    /// Returns when `me` may try an operation on the object with the serial `object`.
    fn approach(&self, me: Controlled<'_>, object: u64, is_poll: bool, at: Caller);
    /// The operation was `op`.
    fn commit(&self, me: Controlled<'_>, op: &'static Op);
    /// `me` has recorded a mark that the object is a key of.
    fn mark(&self, me: Controlled<'_>, object: u64, is_exclusive: bool);
    /// The operation has to wait. This does not.
    fn block(&self, me: Controlled<'_>, origin: Origin, has_timeout: bool);
    /// The wait is over. Returns when `me` may try again.
    fn resume(&self, me: Controlled<'_>);
    /// Stands in for a yield or a sleep.
    fn pause(&self, me: Controlled<'_>, pause: Pause, at: Caller);
    /// The thread that `me` has just spawned could not be started.
    fn cancel_spawn(&self, me: Controlled<'_>);
    fn finish(&self, me: Controlled<'_>);
    /// Makes the operation, which is on an atomic that really holds `current`, unless the run is over.
    fn access(&self, me: Controlled<'_>, current: u64, access: Access<'_>) -> Option<Accessed>;
    fn fence(&self, me: Controlled<'_>, order: Ordering, origin: Origin);
}

/// The thread that asks.
#[derive(Clone, Copy)]
pub(crate) struct Controlled<'a> {
    /// Its place among the run's threads.
    pub(crate) index: usize,
    pub(crate) turns: &'a Turns,
    pub(crate) abort: &'a Mutex<AbortSlot>,
}

/// A way to let other threads go first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    Yield,
    Sleep,
}

/// An operation on an atomic of any type.
#[derive(Clone, Copy)]
pub(crate) enum Access<'a> {
    Load(Ordering),
    Store(u64, Ordering),
    /// With the orderings for success and for failure.
    Update([Ordering; 2], &'a dyn Fn(u64) -> Option<u64>),
}

/// What came of an [`Access`].
pub(crate) struct Accessed {
    /// The value that it read, or that its store follows.
    pub(crate) value: u64,
    /// What the real atomic must hold now.
    pub(crate) latest: u64,
}
