//! The exhaustive mode: an execution of the body for each class that loom tells apart.
//!
//! The `driver` makes an execution along a [`Schedule`], with the same wrappers and threads as any
//! run. It lists the steps that it made, and from those `loom_search` chooses the next schedule.

mod conflicts;
mod controller;
mod driver;
mod edges;
mod error;
mod execution;
mod exploration;
mod leftovers;
mod loom_search;
mod loops;
mod memory;
mod obstacle;
mod place;
mod schedule;
mod state;
mod step;
mod watchdog;

pub use error::Error;
pub use execution::{Choices, Execution, replay};
pub use exploration::Exploration;
pub use place::Place;
pub use schedule::{Branch, Schedule};
