//! Where a run hears of an abort.

use crate::abort::Abort;

/// What becomes of an abort on one of a run's threads.
pub(crate) enum AbortSlot {
    /// It goes into the recording.
    Open(Option<Abort>),
    /// The recording has been made.
    Closed,
    /// The run has passed, and is unwinding the threads that it left waiting. One that would abort
    /// only goes on waiting, which is nothing to report.
    #[cfg_attr(not(feature = "loom"), allow(dead_code))]
    Dismissing { has_aborted: bool },
}
