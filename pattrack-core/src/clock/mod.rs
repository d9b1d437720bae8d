//! Vector clocks, which say in one comparison whether one event must precede another.
//!
//! A *chain* is a sequence of events that keep their order in every reordering. Each thread's events
//! are on one chain. A new thread continues the chain of a thread that has ended, if all of that
//! precedes it, so threads that are started and joined in turn need only one.
//!
//! An event's [`Epoch`] is its chain and its position there. Its [`Clock`] has, for each chain, the
//! last position that precedes or is the event. So `e` precedes or is `f` exactly when `f`'s clock
//! [covers](Clock::covers) `e`'s epoch.

mod chains;
mod clocks;
mod error;
mod lifetimes;
mod resources;
mod snapshots;
mod thread;
mod tree;
mod vector;

pub(crate) use chains::Chains;
pub use clocks::{Clocks, Timestamp};
pub use error::{ClockError, MAX_THREADS};
pub(crate) use lifetimes::{FEW_THREADS, Lifetimes};
pub use vector::{Clock, Epoch};
