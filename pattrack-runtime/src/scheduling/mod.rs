//! Makes real threads wait, and take the turns that `pattrack-scheduler` decides on.
//!
//! In a free run every thread may move, and all that is learned here is who blocks, which tells a
//! deadlock. In a steered run one thread has the *turn*. Either way a blocked thread waits here,
//! where the end of the run can reach it.

mod cycle;
mod signal;
mod slot;
mod state;
mod steering;
mod survey;
mod turns;
mod wait;

pub(crate) use pattrack_scheduler::ActorPath;
pub(crate) use signal::Signal;
pub(crate) use state::{BODY, End};
pub(crate) use survey::{Quiet, Survey};
pub(crate) use turns::{Grant, Step, Turns};
pub(crate) use wait::{Claim, Held, Timer, Wait};
