//! Makes one run of a test's body, free or steered, and gives back what it did.

mod execute;
mod recording;
mod settings;
mod watchdog;

pub use execute::{Body, execute};
pub use recording::{Blocked, BusyThread, Ending, Recording, ThreadFacts};
pub use settings::Settings;
#[cfg(feature = "loom")]
pub(crate) use {execute::launch, recording::conclude};

pub use crate::abort::Abort;
pub use crate::event::{Effect, LockMode, Op, Origin, PATTRACK_OPS, Purpose, place};
pub use crate::log::RunTrace;
pub use crate::recorder::unrecorded::{Unrecorded, UnrecordedWatch};
pub use crate::run_state::{Fate, Panic};
