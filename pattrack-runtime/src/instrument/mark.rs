//! Marks: the events that `event!` and `#[traced]` record.

use std::marker::PhantomData;
use std::panic::Location;

pub use linkme;
pub use pattrack_core::trace::Phase;

use crate::event::Origin;
pub use crate::event::{Arg, Op, PATTRACK_OPS, Value};
use crate::recorder::{self, unrecorded};
use crate::supervised;

/// Records a mark at the caller's location. There must be as many `args` as `op` has keys.
#[track_caller]
pub fn record(op: &'static Op, args: &[Arg<'_>]) {
    let at = Location::caller();
    record_keyed(Origin { op, at }, args);
}

pub(super) fn record_keyed(origin: Origin, args: &[Arg<'_>]) {
    let op = origin.op;
    assert_eq!(op.keys, args.len(), "`{}` has the wrong keys", op.name);
    record_at(origin, args);
}

pub(super) fn record_at(origin: Origin, args: &[Arg<'_>]) {
    recorder::with(|recorder| match recorder {
        Some(recorder) => recorder.mark(origin, args),
        None => match supervised::current() {
            Some(supervisor) => supervisor.mark(origin, args),
            None => unrecorded::note(origin),
        },
    });
}

/// Records the entry of a call, and its exit when the result is dropped.
#[track_caller]
pub fn enter(enter: &'static Op, exit: &'static Op, args: &[Arg<'_>]) -> Call {
    enter_at(Location::caller(), enter, exit, args)
}

/// Like [`enter`], at a location of the caller's choice.
pub fn enter_at(
    at: &'static Location<'static>,
    enter: &'static Op,
    exit: &'static Op,
    args: &[Arg<'_>],
) -> Call {
    record_keyed(Origin { op: enter, at }, args);
    Call {
        exit: Origin { op: exit, at },
        thread_bound: PhantomData,
    }
}

/// An open call.
#[must_use]
pub struct Call {
    exit: Origin,
    thread_bound: PhantomData<*const ()>,
}

impl Drop for Call {
    fn drop(&mut self) {
        record_at(self.exit, &[]);
    }
}
