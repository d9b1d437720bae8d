//! The async tasks that wait for ever, or spin, in a run that does not end.

mod locks;
mod waits;

pub(super) use waits::{Waits, is_stuck_beside_timers, spinning};
