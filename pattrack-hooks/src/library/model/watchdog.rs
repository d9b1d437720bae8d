//! Tells when the thread with the turn will not give it up: it has blocked in code that has no
//! hooks, or has run there for very long.
//!
//! It goes by the thread's state and its processor time, so a busy machine changes nothing.

use std::time::Duration;

/// A thread that is asleep loses the turn once it has been found so this many times. Once may be
/// a page fault, or a lock in `malloc`.
const LOOKS_ASLEEP: u32 = 2;
/// Without `/proc`, it does once it has not run at all for this many looks. It may only be short of
/// a core, so that is over a second.
const LOOKS_WITHOUT_RUNNING: u32 = 400;

/// What the kernel says of a thread.
pub(crate) struct Look {
    pub(crate) cpu_time: Duration,
    /// `None` if it will not say.
    pub(crate) is_asleep: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Watchdog {
    /// How many hooks had been called at the last look.
    calls: u64,
    /// The thread's processor time when no hook was first seen to have been called.
    since: Option<Duration>,
    looks_asleep: u32,
    /// Its processor time at the last look, and for how many looks it has been that.
    latest: (Duration, u32),
}

impl Watchdog {
    /// For how long the thread has run since it last called a hook.
    pub(crate) fn time_without_hooks(&self) -> Duration {
        (self.latest.0).saturating_sub(self.since.unwrap_or(self.latest.0))
    }

    /// Whether to take the turn from a thread that is in the test's code, where it may run for
    /// `patience`. The run has had so many `calls` of hooks.
    pub(crate) fn is_stalled(
        &mut self,
        look: impl FnOnce() -> Look,
        calls: u64,
        patience: Duration,
    ) -> bool {
        if calls != self.calls {
            *self = Self::default();
            self.calls = calls;
            return false;
        }
        let Look {
            cpu_time: time,
            is_asleep,
        } = look();
        self.latest = (
            time,
            if time == self.latest.0 {
                self.latest.1 + 1
            } else {
                0
            },
        );
        let is_blocked = match is_asleep {
            Some(is_asleep) => {
                self.looks_asleep += u32::from(is_asleep);
                self.looks_asleep >= LOOKS_ASLEEP
            }
            None => self.latest.1 >= LOOKS_WITHOUT_RUNNING,
        };
        is_blocked || time.saturating_sub(*self.since.get_or_insert(time)) >= patience
    }
}
