//! What stands for the keeper on a system where the command runs no test.

use std::ffi::OsStr;
use std::io;
use std::process::{Command, ExitCode};

pub(super) fn command(program: &OsStr, _: bool) -> Command {
    Command::new(program)
}

pub(super) fn end(_: u32) {}

pub(crate) fn act_if_asked() -> Option<io::Result<ExitCode>> {
    None
}
