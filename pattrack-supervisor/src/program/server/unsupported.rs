//! What stands for a server on a system that has no hooks.

use std::ffi::OsString;

use pattrack_scheduler::Plan;
use pattrack_search::Recording;

use crate::program::error::ProgramError;
use crate::program::launch::Launch;
use crate::program::run::Run;

pub(in crate::program) struct Server;

impl Server {
    pub(in crate::program) fn start(_: &Launch, _: bool) -> Result<Self, ProgramError> {
        Err(ProgramError::Unsupported)
    }

    pub(in crate::program) fn submit(&mut self, _: &Plan) {}

    pub(in crate::program) fn collect(&mut self) -> Result<Recording<Run>, ProgramError> {
        Err(ProgramError::Unsupported)
    }
}

pub(in crate::program) fn run_under(
    _: &Launch,
    _: &Plan,
    _: &[OsString],
) -> Result<Recording<Run>, ProgramError> {
    Err(ProgramError::Unsupported)
}

pub(crate) fn check_limits() -> Result<(), ProgramError> {
    Err(ProgramError::Unsupported)
}
