//! What an event of a run has besides its object.

use pattrack_core::trace::ThreadId;
use pattrack_hooks::protocol::Atomic;

/// An event's values. Which kind it has follows from its operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    None,
    Atomic(Atomic),
    /// A call of `futex`, which has woken so many threads.
    Futex {
        woken: u32,
    },
    /// A lock of pthread's, which is a mutex unless it `has_readers`.
    Lock {
        has_readers: bool,
    },
    /// The thread that is spawned, starts, exits or is joined.
    Thread(ThreadId),
    /// A descriptor, or -1 for a call that had only a path.
    Descriptor(i32),
    /// The index of what annotated code has said of the event.
    Description(usize),
}

impl Operand {
    #[inline]
    pub(crate) fn atomic(self) -> Option<Atomic> {
        match self {
            Self::Atomic(atomic) => Some(atomic),
            _ => None,
        }
    }
}
