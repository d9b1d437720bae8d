//! The scheduler, as a front end drives it.

mod computing;
mod next;
mod pick;
mod tasks;
mod threads;

pub use next::Next;
pub use threads::Scheduler;
