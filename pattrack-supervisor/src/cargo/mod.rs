//! Having Cargo build the tests with the hooks, and say how it would run them.

mod build;
mod command;
mod hooking;
mod probe;
pub(crate) mod runner;
mod workspace;
pub(crate) mod wrapper;

pub(crate) use build::{Binary, Build, Harness};
pub(crate) use command::CargoError;
pub(crate) use hooking::{Hooking, Progress};
pub(crate) use workspace::Workspace;
