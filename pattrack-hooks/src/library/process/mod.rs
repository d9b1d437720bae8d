//! The test binary as a process: how it starts, forks, and may crash.

mod counter;
pub(super) mod fault;
pub(super) mod libraries;
mod patches;
pub(super) mod server;
mod start;
