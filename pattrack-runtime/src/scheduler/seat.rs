//! What the scheduler knows of each thread.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::plan::ThreadPath;
use crate::event::LockMode;
use crate::primitives::{AtomicU8, AtomicU64, Condvar};

/// The part of a seat that its thread reads and writes without the scheduler's lock.
#[repr(align(128))]
pub(crate) struct Signal {
    pub(crate) index: usize,
    flags: AtomicU8,
    events: AtomicU64,
    stamp: AtomicU64,
    pauses: AtomicU64,
    pub(super) bell: Condvar,
}

impl Signal {
    /// Every operation takes the slow path.
    pub(crate) const CAREFUL: u8 = 1;
    /// The thread must ask whether it still has the turn.
    pub(crate) const ASK: u8 = 2;
    /// The run is over, and records nothing more.
    pub(crate) const ENDED: u8 = 4;
    /// Pool tasks have finished that the thread has yet to join.
    pub(crate) const JOIN: u8 = 8;
    /// The run has a controller.
    pub(crate) const CONTROLLED: u8 = 16;
    /// The thread has outlived its run, and has finished since.
    pub(crate) const GONE: u8 = 32;

    pub(super) fn new(index: usize, flags: u8) -> Self {
        Self {
            index,
            flags: AtomicU8::new(flags),
            events: AtomicU64::new(0),
            stamp: AtomicU64::new(0),
            pauses: AtomicU64::new(0),
            bell: Condvar::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn flags(&self) -> u8 {
        self.flags.load(Relaxed)
    }

    pub(crate) fn set(&self, flag: u8, on: bool) {
        if on {
            self.flags.fetch_or(flag, Relaxed);
        } else {
            self.flags.fetch_and(!flag, Relaxed);
        }
    }

    /// How many events the thread has recorded.
    #[inline(always)]
    pub(crate) fn events(&self) -> u64 {
        self.events.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn count_event(&self) {
        self.events.store(self.events() + 1, Relaxed);
    }

    /// In a steered run, the stamp of the thread's last event.
    pub(super) fn stamp(&self) -> u64 {
        self.stamp.load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn set_stamp(&self, stamp: u64) {
        self.stamp.store(stamp, Relaxed);
    }

    /// How many times the thread has slept or yielded.
    pub(crate) fn pauses(&self) -> u64 {
        self.pauses.load(Relaxed)
    }

    pub(crate) fn count_pause(&self) {
        self.pauses.store(self.pauses() + 1, Relaxed);
    }
}

pub(super) struct Seat {
    pub(super) path: ThreadPath,
    pub(super) signal: Arc<Signal>,
    pub(super) status: Status,
    /// The locks that it held when it last blocked, or when it finished.
    pub(super) held: Vec<Held>,
    /// A wake-up came before the thread had blocked.
    pub(super) woken: bool,
    /// Its wait ended because its timer fired.
    pub(super) timed_out: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Status {
    /// Running. In a steered run, it has the turn.
    Running,
    /// Could run, and waits to be let.
    Ready,
    Blocked {
        wait: Wait,
        /// Its timer's time has come, on the real clock.
        due: bool,
    },
    /// Somewhere in code that is not instrumented, without the turn.
    Outside,
    Finished,
}

impl Seat {
    pub(super) fn wait(&self) -> Option<&Wait> {
        match &self.status {
            Status::Blocked { wait, .. } => Some(wait),
            _ => None,
        }
    }

    pub(super) fn fire_timer(&mut self) {
        self.status = Status::Ready;
        self.timed_out = true;
    }
}

/// What a blocked thread waits for.
#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub(crate) operation: &'static str,
    pub(crate) at: &'static Location<'static>,
    /// The object's serial. A sleep has none.
    pub(crate) object: Option<u64>,
    pub(crate) claim: Option<Claim>,
    pub(crate) timer: Option<Timer>,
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
