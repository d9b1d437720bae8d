//! What a thread is about to try.

use crate::event::{Caller, Identity, Op};
use crate::scheduling::{Claim, Timer};

/// The object that an operation is about to be tried on.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub(crate) id: &'a Identity,
    pub(crate) kind: TargetKind,
}

/// What is known of an operation before it is tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TargetKind {
    /// It reports on a state that others would wait out.
    Poll,
    /// It only reads an atomic.
    Load,
    Other,
}

/// An operation that may have to wait.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// What a deadlock report says that the thread waits in.
    pub(crate) op: &'static Op,
    pub(crate) at: Caller,
    /// How it asks for the object, if that is a lock.
    pub(crate) claim: Option<Claim>,
    pub(crate) timer: Option<Timer>,
    /// Whether the original may give up for no reason. A steered run then may too.
    pub(crate) may_wake_spuriously: bool,
}

impl Request {
    #[inline(always)]
    pub(crate) fn new(op: &'static Op, at: Caller, timer: Option<Timer>) -> Self {
        Self {
            op,
            at,
            claim: None,
            timer,
            may_wake_spuriously: false,
        }
    }
}
