//! The scheduler, as a front end drives it.

mod choice;
mod threads;

pub use choice::Choice;
pub use threads::Scheduler;
