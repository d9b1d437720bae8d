//! What an execution is told, and what it tells.

use pattrack_core::trace::ObjectKind;

use crate::log::place;
use crate::rt::Caller;
use crate::sched::Spot;

/// All that it takes to make one execution again.
///
/// Unless a turn says otherwise, a thread goes on while it can, then the earliest that can takes
/// over, and every atomic behaves as if memory were sequentially consistent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// The yields and sleeps whose loops wait for other threads.
    pub waits: Vec<Spot>,
    /// In the order of their steps.
    pub turns: Vec<Turn>,
}

/// A departure from the usual choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Turn {
    /// How many steps come before it.
    pub step: usize,
    /// The thread that makes the step.
    pub thread: usize,
    /// Which of the things that an atomic operation may do it does.
    pub pick: usize,
}

/// An attempt at one operation, and what its thread does until it comes to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) thread: usize,
    pub(super) intent: Intent,
    /// The operation's name, unless it had to wait.
    pub(super) name: Option<&'static str>,
    pub(super) class: Class,
    /// How many threads had been spawned when the body last had none left to join. `None` while
    /// that is so.
    pub(super) era: Option<usize>,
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
    pub(super) fn takes(&self, turn: &Turn) -> bool {
        (self.thread, self.pick) == (turn.thread, turn.pick)
    }

    /// The operation and its place, for a message.
    pub(super) fn describe(&self) -> String {
        let name = self.name.map(|name| format!("`{name}`"));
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
