//! Tells the [memory model](crate::memory) what the run's threads do, and logs what it finds.
//!
//! Plain accesses are far too many to take the run's lock. So the watcher is guarded by the turn
//! itself, as [`access`] explains, and is given up for good if a thread ever runs without that.

pub(crate) mod access;
mod culprits;
mod heap;
mod state;
mod unhooked;

pub(crate) use heap::Disposal;
pub(crate) use state::Watcher;
pub(crate) use unhooked::Unhooked;
