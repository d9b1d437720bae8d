//! `cargo pattrack test`, as a user runs it, on the workspace in `tests/fixtures`.

#![cfg(target_os = "linux")]

mod annotated;
mod bugs;
mod contract;
mod endings;
mod functions;
mod leftovers;
mod memory;
mod options;
mod output;
mod reports;
mod scratch;
mod support;
mod sysroot;
mod tasks;
mod tidiness;
