//! Reaches the controller of the calling thread's run, if it has one.

use super::state;
use crate::run_state::controller::{Controlled, Controller};

/// Calls `f` if the calling thread's run has a controller, and goes on.
pub(crate) fn with<R>(f: impl FnOnce(&dyn Controller, Controlled<'_>) -> R) -> Option<R> {
    state::with(|recorder| {
        let thread = &recorder.filter(|recorder| !recorder.has_ended())?.thread;
        let (index, turns) = (thread.signal.index, &thread.run.turns);
        Some(f(
            thread.run.controller.as_deref()?,
            Controlled {
                index,
                turns,
                abort: &thread.run.abort,
            },
        ))
    })
}
