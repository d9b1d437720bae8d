//! libc, the kernel and the processor.

mod affinity;
pub(super) mod arch;
mod blocks;
pub(super) mod c;
mod call;
mod children;
mod descriptor;
mod exit;
mod gate;
pub(super) mod journal;
#[cfg(test)]
mod layouts;
mod peek;
mod sockets;
mod stack;
pub(super) mod task;

pub(super) use affinity::Affinity;
pub(super) use blocks::update_blocks;
pub(super) use call::{Errno, Returned, checked, errno, real_time, returned, set_errno, syscall};
pub(super) use children::{Children, Descendants};
pub(super) use descriptor::{Status, address_of, is_blocking, is_ready, option, without_blocking};
pub(super) use exit::Exiting;
pub(super) use gate::Gate;
pub(super) use peek::Peeker;
pub(super) use sockets::Sockets;
pub(super) use stack::own_stack;
