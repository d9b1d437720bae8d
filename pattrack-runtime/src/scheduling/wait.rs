//! What a blocked thread waits for, and the locks that it holds meanwhile.

use std::panic::Location;
use std::time::{Duration, Instant};

use crate::event::LockMode;

/// What a blocked thread waits for.
#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub(crate) operation: &'static str,
    pub(crate) at: &'static Location<'static>,
    /// The object's serial. A sleep has none.
    pub(crate) object: Option<u64>,
    pub(crate) claim: Option<Claim>,
    pub(crate) timer: Option<Timer>,
    pub(crate) may_wake_spuriously: bool,
}

/// When a wait gives up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timer {
    pub(super) length: Duration,
    pub(super) end: Instant,
}

impl Timer {
    /// A timer that fires `length` from now, or `None` if that is beyond the clock's range.
    pub(crate) fn after(length: Duration) -> Option<Self> {
        let end = Instant::now().checked_add(length)?;
        Some(Self { length, end })
    }

    pub(crate) fn remaining(self) -> Duration {
        self.end.saturating_duration_since(Instant::now())
    }
}

/// A lock that a thread holds.
#[derive(Clone, Copy)]
pub(crate) struct Held {
    pub(crate) object: u64,
    pub(crate) mode: LockMode,
}

/// How a thread asks for a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Shared,
    /// Shared, passing any writer that waits.
    Recursive,
    #[cfg_attr(not(feature = "parking_lot"), allow(dead_code))]
    Upgradable,
    /// From upgradable to exclusive.
    Upgrade,
    Exclusive,
}

impl Claim {
    pub(super) fn is_blocked_by(self, mode: LockMode) -> bool {
        match self {
            Self::Shared | Self::Recursive => mode == LockMode::Exclusive,
            Self::Upgradable => mode != LockMode::Shared,
            Self::Upgrade => mode == LockMode::Shared,
            Self::Exclusive => true,
        }
    }

    /// Whether new readers wait behind this claim.
    pub(crate) fn is_for_writing(self) -> bool {
        matches!(self, Self::Upgrade | Self::Exclusive)
    }

    pub(super) fn queues_behind(self, other: Self) -> bool {
        matches!(self, Self::Shared | Self::Upgradable) && other.is_for_writing()
    }
}
