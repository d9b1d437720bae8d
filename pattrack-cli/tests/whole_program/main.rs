//! `cargo pattrack test`, as a user runs it, on the workspace in `tests/fixtures`.

#![cfg(target_os = "linux")]

mod bugs;
mod endings;
mod options;
mod output;
mod reports;
mod support;
