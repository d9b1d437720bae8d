//! Holds at sites: one thread goes first and stops at a chosen place, until no other can move.
//!
//! Every promising hold in a run's profile becomes a plan in a queue, best tier first. Holds win
//! among many threads and in long runs, where chance rarely stops the right thread for long enough.

mod lock_order;
mod lockstep;
mod near_miss;
mod planner;
mod queue;
mod rivals;
mod strategy;
mod targets;

pub(super) use strategy::Holds;
