//! The memory model: which accesses race, and which stores a load may return. It is pure. It sees
//! addresses and values, and touches none of the memory that they stand for.
//!
//! # What it implements
//!
//! The model is C++20's, which is Rust's, as Lahav and others state it in *Repairing sequential
//! consistency in C/C++11* (PLDI 2017). Happens-before is kept in vector clocks, with release
//! sequences and fences, as in Lidbury and Donaldson, *Dynamic race detection for C++11* (POPL 2017).
//!
//! - Two accesses race if they share a byte, one writes or frees, one is not atomic, and neither
//!   happens before the other.
//! - Each atomic has a history of stores in modification order. A load may return any that
//!   coherence, happens-before and the order of `SeqCst` leave open, which is a *stale load*.
//! - A store or an update may take its place before stores that were made earlier, on the same
//!   terms. Those then behave as if they had waited in a buffer, and are *buffered stores*.
//! - `compare_exchange_weak` may fail for no reason.
//!
//! # Which departures are offered
//!
//! Most stale loads show nothing new: the load might just as well have been made earlier, which is
//! a matter of the schedule. One is offered only if the store that it misses is among the thread's
//! *causes*: what comes before it by program order and by conflicting atomic operations, however
//! weak. Only then is the execution not sequentially consistent. That is known as a test of
//! *robustness*. No
//! outcome is lost, and a program whose orderings are strong enough offers next to none.
//!
//! # Where it departs from C++20
//!
//! Each departure only removes behaviour or hides a race. None can lead to a false report.
//!
//! - A load returns only a store that has been made, so there is no load buffering.
//! - The order of `SeqCst` operations is the order in which the run makes them.
//! - `SeqCst` fences synchronise with one another, as they do in Miri. C++20 only orders them.
//! - A store is seen by all after `VISIBLE_AFTER`, and a history keeps `MOST_STORES`.
//! - Only a load misses a store whose thread has since made a `SeqCst` fence or write. C++20 lets a
//!   swap or a failed compare-and-swap do so too. Miri does not, nor does x86, and async-executor
//!   relies on that.
//! - An older store with the latest one's value is never chosen.
//! - Atomics of different sizes that overlap are never stale, and acquire from one another.
//! - Each eight bytes remember four accesses, so a fifth can push out one that would have raced.
//! - Code without hooks acquires all that has been released anywhere, and is a `SeqCst` fence.
//! - With many threads, a new one may count as the continuation of one that has ended.

#![forbid(unsafe_code)]

mod atomics;
mod clock;
mod history;
pub mod litmus;
mod quarantine;
mod shadow;
mod state;
#[cfg(test)]
mod tests;
mod threads;

pub(crate) use atomics::{Atomic, Departure, Outcome, Update};
pub(crate) use quarantine::Quarantine;
pub(crate) use shadow::{Conflict, Seen, Tag};
pub(crate) use state::Memory;
pub(crate) use threads::Slot;
