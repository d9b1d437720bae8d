//! The marks of the ready-made protocol for a class invariant.

use pattrack_core::trace::Phase;

use super::id::Id;
use super::mark::record;
use crate::event::{Arg, Op, Pairing, ops};

ops! {
    FIRST = Op::mark("protocols::first_write", Phase::Plain, 1).paired(Pairing::Checks);
    SECOND = Op::mark("protocols::second_write", Phase::Plain, 1).paired(Pairing::Acts);
}

/// Records that the thread has written the first of two fields.
#[track_caller]
pub fn first_write(object: &Id) {
    record(&FIRST, &[Arg::new(object, false)]);
}

/// Records that it is about to write the second.
#[track_caller]
pub fn second_write(object: &Id) {
    record(&SECOND, &[Arg::new(object, false)]);
}
