//! The test binary as a process. Only this module depends on the system.

#[cfg(has_hooks)]
mod limits;
#[cfg(has_hooks)]
mod memory;
#[cfg(has_hooks)]
mod process;
#[cfg(has_hooks)]
mod spawn;
#[cfg(not(has_hooks))]
mod unsupported;

#[cfg(has_hooks)]
pub(crate) use limits::check_limits;
#[cfg(has_hooks)]
pub(super) use process::{Server, run_under};
#[cfg(not(has_hooks))]
pub(crate) use unsupported::check_limits;
#[cfg(not(has_hooks))]
pub(super) use unsupported::{Server, run_under};
