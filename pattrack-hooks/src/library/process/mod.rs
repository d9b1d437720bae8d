//! The test binary as a process: how it starts, forks, and may crash.

pub(super) mod fault;
pub(super) mod server;
mod start;
