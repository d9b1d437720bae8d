//! libc, the kernel and the processor.

mod affinity;
pub(super) mod arch;
mod blocks;
mod buffers;
pub(super) mod c;
mod call;
mod children;
mod descriptor;
mod exit;
mod file_locks;
mod gate;
mod idle;
pub(super) mod imports;
pub(super) mod journal;
#[cfg(test)]
mod layouts;
mod peek;
pub(super) mod pthread;
pub(super) mod signals;
mod sockets;
mod stack;
pub(super) mod task;

pub(super) use affinity::Affinity;
pub(super) use blocks::update_blocks;
pub(super) use buffers::{Buffers, Direction};
pub(super) use call::{Errno, Returned, checked, errno, real_time, returned, set_errno, syscall};
pub(super) use children::{Children, Descendants};
pub(super) use descriptor::{
    Queue, Status, address_of, has_event, is_blocking, is_ready, open_descriptors, option, queued,
    set_option, without_blocking,
};
pub(super) use exit::Exiting;
pub(super) use file_locks::is_locked_elsewhere;
pub(super) use gate::Gate;
pub(super) use idle::InheritedPipes;
pub(super) use peek::Peeker;
pub(super) use sockets::Sockets;
pub(super) use stack::own_stack;
