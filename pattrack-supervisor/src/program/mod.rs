//! Runs one test of an instrumented binary under a plan, and reads what it did.
//!
//! [`Hooks`] says how to build the binary. A [`Program`] keeps it running as a fork server, and is
//! the search's executor. Each [`Run`] is read from the log that the hooks leave in shared memory.

mod annotated;
mod edges;
mod ending;
mod error;
mod executor;
mod hooks;
mod launch;
#[cfg(has_hooks)]
mod leftovers;
#[cfg_attr(not(has_hooks), allow(dead_code, unused_imports))]
mod log;
mod memory;
mod operand;
mod plain;
mod run;
mod server;
mod tasks;
#[cfg(all(test, has_hooks))]
mod tests;

pub(crate) use edges::AllEdges;
pub(crate) use ending::{Blocked, Crash, Ending, Gist, Panic, Waiting};
pub(crate) use error::ProgramError;
pub(crate) use executor::{Program, replay};
pub(crate) use hooks::Hooks;
pub(crate) use launch::Launch;
pub(crate) use log::last_panic;
pub(crate) use memory::frames;
pub(crate) use operand::Operand;
pub(crate) use pattrack_hooks::protocol::{Limit, Op, TestRuntime};
pub(crate) use plain::{Body, Plain};
pub(crate) use run::{Detail, Run};
pub(crate) use server::check_limits;
