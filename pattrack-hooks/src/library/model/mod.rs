//! What is known of a run, and who has the turn.
//!
//! Nothing here blocks, reads the test's memory or calls the system. Whatever it needs of those is
//! passed in, so it is tested without threads.

#![forbid(unsafe_code)]

mod addresses;
mod computing;
mod conditions;
mod cycles;
mod dispatch;
mod file_times;
mod futexes;
mod holds;
mod outside;
mod tasks;
#[cfg(test)]
mod tests;
mod threads;
mod timers;
mod watchdog;

pub(super) use computing::{LONGEST_STRETCH, UNIT};
pub(super) use dispatch::{Holder, Model, OutOfSteps};
pub(super) use holds::Awaited;
pub(super) use tasks::{FutureId, Swallowed};
pub(super) use threads::{Stack, Thread};
pub(super) use timers::Timer;
pub(super) use watchdog::{Look, Watchdog};
