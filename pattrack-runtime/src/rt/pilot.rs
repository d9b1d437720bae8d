//! A second kind of scheduler, which is asked before every operation and stands in for memory.

#![cfg_attr(not(feature = "loom"), allow(dead_code))]

use std::sync::atomic::Ordering;

use super::life::Life;
use super::{Caller, Request, recorder};
use crate::Id;
use crate::op::Op;

/// Decides which thread of a run makes each operation, and what each atomic one reads.
///
/// The run's own scheduler leaves the threads free. It still does their blocking, and ends the run.
pub(crate) trait Pilot: Send + Sync {
    /// Returns when `me` may try an operation on the object with the serial `object`.
    fn approach(&self, me: &Life, object: u64, is_poll: bool, at: Caller);
    /// The operation was `op`.
    fn commit(&self, me: &Life, op: &'static Op);
    /// `me` has recorded a mark that the object is a key of.
    fn mark(&self, me: &Life, object: u64, is_exclusive: bool);
    /// The operation has to wait. This does not.
    fn block(&self, me: &Life, request: &Request);
    /// The wait is over. Returns when `me` may try again.
    fn resume(&self, me: &Life);
    /// Stands in for a yield or a sleep.
    fn pause(&self, me: &Life, op: &'static Op, at: Caller);
    fn finish(&self, me: &Life);
    /// Makes the operation, which is on an atomic that really holds `current`, unless the run is over.
    fn access(&self, me: &Life, current: u64, access: Access<'_>) -> Option<Accessed>;
    fn fence(&self, me: &Life, order: Ordering, at: Caller);
}

/// The object that an operation is about to be tried on.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub(crate) id: &'a Id,
    /// Whether the operation reports on a state that others would wait out.
    pub(crate) is_poll: bool,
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

/// Calls `f` if the calling thread's run has a pilot, and goes on.
pub(crate) fn with<R>(f: impl FnOnce(&dyn Pilot, &Life) -> R) -> Option<R> {
    recorder::with(|recorder| {
        let life = &recorder.filter(|recorder| !recorder.has_ended())?.life;
        Some(f(life.run.pilot.as_deref()?, life))
    })
}

/// Returns whether a pilot has stood in for a yield or a sleep.
pub(crate) fn pause(op: &'static Op, at: Caller) -> bool {
    let is_piloted = with(|pilot, me| pilot.pause(me, op, at)).is_some();
    if is_piloted {
        recorder::with(|recorder| recorder.map(recorder::Recorder::unwind_if_aborted));
    }
    is_piloted
}
