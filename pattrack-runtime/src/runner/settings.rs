//! The settings of a run.

use std::time::Duration;

/// How to conduct a run.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How long every thread must be blocked before that is a deadlock.
    pub grace: Duration,
    /// How long the run may take, not counting its longest sleep or timeout. Steering stops after
    /// half of this, and the time then starts again.
    pub time_limit: Option<Duration>,
    /// Whether threads are known to block in code that is not instrumented, so that one which seems
    /// to can lose its turn sooner.
    pub expects_unseen_blocking: bool,
    /// Whether a free run reads the real clock at lock operations too.
    pub times_locks: bool,
    /// Whether the process's panic hook sees the run's panics.
    pub prints_panics: bool,
    /// Whether a thread that nobody joins may panic.
    pub allows_panics: bool,
}
