//! What may answer a run from outside: a child process, a signal, a socket's peer, or a thread in
//! code that has no hooks.
//!
//! While something may, the outside is *open*. Virtual time then keeps pace with real time, and a
//! run in which every thread waits is no deadlock.

use std::time::Duration;

/// The longest that a thread waits before it looks outside again. It is what an answer may be late by.
const LONGEST_PAUSE: Duration = Duration::from_millis(1);
/// Each look that finds nothing makes the next wait this much longer. The first few then catch a
/// signal or a quick child without a whole millisecond's wait.
const PAUSE_STEP: Duration = Duration::from_micros(20);

#[derive(Default)]
pub(crate) struct Outside {
    pub(crate) is_open: bool,
    /// There is something whose end cannot be told.
    pub(crate) is_permanent: bool,
    /// A thread has waited on a futex that another process may wake.
    pub(crate) has_shared_futex: bool,
    /// How often the run has looked outside since it last did any work.
    looks: u32,
}

impl Outside {
    #[inline]
    pub(crate) fn note_work(&mut self) {
        self.looks = 0;
    }

    /// For how long to wait before the next look. It grows while nothing happens.
    pub(crate) fn next_pause(&mut self) -> Duration {
        self.looks = self.looks.saturating_add(1);
        (PAUSE_STEP * self.looks).min(LONGEST_PAUSE)
    }

    /// Whether to make a look that is costly. That is one in fifty, so that the first comes once
    /// the pauses have grown to their longest.
    pub(crate) fn is_time_for_a_close_look(&self) -> bool {
        let looks_to_slow_down = (LONGEST_PAUSE.as_micros() / PAUSE_STEP.as_micros()) as u32;
        self.looks % looks_to_slow_down == looks_to_slow_down - 1
    }

    /// For how long to hold up a thread that gives up the turn without blocking. Threads that do
    /// nothing but poll would otherwise use up the run's steps before a child had started.
    pub(crate) fn pause_for_polling(&mut self) -> Option<Duration> {
        Some(self.next_pause()).filter(|&pause| pause >= LONGEST_PAUSE)
    }
}
