//! The steps that an execution has made.

use pattrack_core::trace::ObjectKind;

use super::schedule::Branch;
use crate::event::{Caller, Op, place};

/// An attempt at one operation, and what its thread does until it comes to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) thread: usize,
    pub(super) intent: Intent,
    /// The operation, unless it had to wait.
    pub(super) op: Option<&'static Op>,
    pub(super) class: Class,
    /// How many threads had been spawned when the body last had none left to join. `None` while
    /// that is so.
    pub(super) phase: Option<usize>,
    /// How many things the operation may do, and which it did.
    pub(super) options: usize,
    pub(super) pick: usize,
    /// A bit for each thread that it lets go on.
    pub(super) wakes: u8,
    pub(super) then: Then,
}

/// What a thread is about to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Intent {
    /// There is none when the body starts, or a thread comes back from a yield.
    pub(super) object: Option<Object>,
    pub(super) is_poll: bool,
    pub(super) at: Caller,
}

/// Objects are numbered as threads come to them, so executions that start alike agree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Object {
    pub(super) number: usize,
    pub(super) kind: ObjectKind,
}

/// The steps that the search treats specially.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Plain,
    Fork,
    /// The thread has its number, but the OS would not start it.
    FailedFork,
    Release,
    SeqCstAccess,
    SeqCstFence,
}

/// How a step leaves its thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    Tries(Intent),
    Waits,
    Ends,
}

impl Step {
    pub(super) fn takes(&self, branch: &Branch) -> bool {
        (self.thread, self.pick) == (branch.thread, branch.pick)
    }

    /// The operation and its place, for a message.
    pub(super) fn describe(&self) -> String {
        let name = self.op.map(|op| format!("`{}`", op.name));
        let name = name.unwrap_or_else(|| "the operation".to_owned());
        format!("{name} at {}", place(self.intent.at))
    }
}

impl Intent {
    pub(super) fn local(at: Caller) -> Self {
        Self {
            object: None,
            is_poll: false,
            at,
        }
    }
}
