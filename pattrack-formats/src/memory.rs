//! What a report knows of a run's memory: a data race, a use after free, and the effects of weak
//! orderings. Events are given by their indexes in the trace, from 0.

use std::sync::atomic::Ordering;

use pattrack_core::trace::ThreadId;

use crate::Stack;

/// What an [`Access`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    /// A plain read.
    Read,
    /// A plain write.
    Write,
    /// An atomic load.
    AtomicRead,
    /// Any other atomic operation.
    AtomicWrite,
    /// The block is freed.
    Free,
}

/// One side of a [`Hazard`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    /// What it does.
    pub kind: AccessKind,
    /// Who makes it, if that is known.
    pub thread: Option<ThreadId>,
    /// How many events the run has had before it.
    pub events: u64,
    /// Where. It may be empty.
    pub stack: Stack,
}

/// Two accesses that race or, if the first is a free, a use of freed memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hazard {
    /// In the order that the run made them.
    pub accesses: [Access; 2],
    /// What the memory is, such as ``the static `TOTAL` ``. It may be empty.
    pub memory: String,
}

/// A way in which a run was not sequentially consistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    /// The first event read an older value, and missed the store that is the second.
    StaleLoad(u64, u64),
    /// The first event took effect before the store that is the second, which was made earlier.
    BufferedStore(u64, u64),
    /// This `compare_exchange_weak` failed for no reason.
    SpuriousFailure(u64),
    /// Freed blocks were allocated again, which is no departure but is not the default either.
    ReusedMemory,
}

/// An operation whose `Ordering` is too weak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Remedy {
    /// Its event.
    pub event: u64,
    /// The ordering that it has.
    pub has: Ordering,
    /// The one that it needs.
    pub needs: Ordering,
}

/// What weak orderings have had to do with a failure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Weakness {
    /// In the order of the run.
    pub departures: Vec<Departure>,
    /// Together they would order the hazard, or else prevent the last departure.
    pub remedies: Vec<Remedy>,
}

impl Hazard {
    /// Whether the memory had been freed.
    pub fn is_use_after_free(&self) -> bool {
        self.accesses[0].kind == AccessKind::Free
    }
}
