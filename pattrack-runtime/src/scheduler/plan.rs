//! Plans: short descriptions of a steered run's schedule.

use std::panic::Location;
use std::sync::Arc;

/// How to steer one run. The same plan gives the same schedule.
///
/// The legs are followed first. After them, the turn goes to the best-ranked thread that can move
/// and is not held.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Plan {
    /// An exact order to follow.
    pub legs: Vec<Leg>,
    /// The threads that outrank all others, best first.
    pub first: Vec<ThreadPath>,
    /// Ranks the other threads. With 0 they rank in the order that they were spawned.
    pub shuffle: u16,
    /// Where threads stop until no other can move. The earliest in the list is released first.
    pub holds: Vec<Hold>,
    /// When a busy thread counts as spinning.
    pub patience: Patience,
}

/// A thread's place in the spawn tree, which unlike its index does not depend on the schedule.
///
/// The body's thread is `[]`, the first thread that it spawns is `[0]`, and so on.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadPath(pub Arc<[u32]>);

impl ThreadPath {
    pub(crate) fn child(&self, index: u32) -> Self {
        Self(self.0.iter().copied().chain([index]).collect())
    }
}

/// One stretch of an exact order, in which a single thread runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Leg {
    /// The thread that runs.
    pub thread: ThreadPath,
    /// Where its last event is. A count of events would not do, since a `static` that is set up on
    /// first use makes the first run in a process longer than the rest.
    pub spot: Spot,
    /// How many events the thread records at that spot before it.
    pub visit: u64,
    /// Whether the leg has a timed wait that must time out.
    pub times_out: bool,
}

/// Stops a thread just before one of its events.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hold {
    /// The thread to stop.
    pub thread: ThreadPath,
    /// Where the event is.
    pub spot: Spot,
    /// How many events the thread records at that spot before it.
    pub visit: u64,
}

/// A source location, in a form that is short and the same in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Spot {
    /// A hash of the file's name, without the folders, which differ between machines.
    pub file: u16,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

impl Spot {
    /// The spot of `location`.
    pub fn of(location: &Location<'_>) -> Self {
        let mut file = 0u16;
        for &byte in location.file().as_bytes().iter().rev() {
            if byte == b'/' || byte == b'\\' {
                break;
            }
            file = file.wrapping_mul(31).wrapping_add(byte.into());
        }
        Self {
            file,
            line: location.line(),
            column: location.column(),
        }
    }

    #[inline(always)]
    pub(crate) fn is(self, location: &Location<'_>) -> bool {
        self.line == location.line()
            && self.column == location.column()
            && self.file == Self::of(location).file
    }
}

/// How much a thread may do before it is taken to be waiting for another, as powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Patience {
    events: u8,
    pauses: u8,
}

impl Patience {
    /// Enough for a thread whose real work takes so many events, and so many sleeps and yields.
    pub fn covering(events: u64, pauses: u64) -> Self {
        let exponent = |count: u64| (u64::BITS - count.leading_zeros()).min(40) as u8;
        Self {
            events: exponent(events.saturating_add(events / 4).max(255)),
            pauses: exponent(pauses.max(1)),
        }
    }

    /// The number of events, at most.
    pub(crate) fn events(self) -> u64 {
        1 << self.events
    }

    /// The number of sleeps and yields, at most.
    pub(crate) fn pauses(self) -> u64 {
        1 << self.pauses
    }

    /// The two exponents, for a replay token.
    pub fn to_bytes(self) -> [u8; 2] {
        [self.events, self.pauses]
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes([events, pauses]: [u8; 2]) -> Option<Self> {
        (events <= 40 && pauses <= 40).then_some(Self { events, pauses })
    }
}

impl Default for Patience {
    fn default() -> Self {
        Self::covering(0, 0)
    }
}

/// How closely a steered run kept to its plan.
#[derive(Clone, Debug, Default)]
pub struct Course {
    /// For each hold, whether its thread got there.
    pub reached: Vec<bool>,
    /// The first leg that could not be followed.
    pub detour: Option<Detour>,
    /// Whether a thread lost its turn in code that is not instrumented.
    pub lost_turn: bool,
    /// Whether a thread was still held when the body returned.
    pub held_too_long: bool,
    /// How long threads slept while another was held.
    pub outslept: std::time::Duration,
}

/// A leg that could not be followed.
#[derive(Clone, Debug)]
pub struct Detour {
    /// The leg's thread.
    pub thread: ThreadPath,
    /// How many events it had recorded.
    pub events: u64,
    /// Whether it was stuck in code that is not instrumented. If not, it had taken another path.
    pub unseen: bool,
}
