//! libc, the kernel and the processor.

pub(super) mod arch;
pub(super) mod c;
mod call;
mod descriptor;
mod exit;
mod gate;
#[cfg(test)]
mod layouts;
pub(super) mod task;

pub(super) use call::{Errno, Returned, checked, errno, real_time, returned, set_errno, syscall};
pub(super) use descriptor::{
    FileId, Status, is_blocking, is_ready, option, set_option, without_blocking,
};
pub(super) use exit::Exiting;
pub(super) use gate::Gate;
