//! `cargo pattrack test`: a crate's ordinary tests, and all its dependencies, under the scheduler.

mod binding;
mod cargo;
mod code;
mod command;
mod error;
mod explain;
mod judge;
mod options;
mod output;
mod patterns;
mod program;
mod suite;
mod verdict;
mod workers;

use std::process::ExitCode;

use error::Error;
use options::Options;

/// The one target whose tests this build can supervise, which is the one that it was built for.
pub const TARGET: &str = program::Hooks::TARGET;

/// Does what the command line asks, and returns the exit status. Cargo also calls the command back,
/// as the runner of test binaries and as a wrapper of the compiler.
pub fn run() -> ExitCode {
    let done = match cargo::runner::act_if_asked() {
        Some(done) => done.map(|()| ExitCode::SUCCESS).map_err(Error::Output),
        None => match cargo::wrapper::act_if_asked() {
            Some(done) => done.map_err(Error::Compiler),
            None => command::test(&Options::from_command_line()),
        },
    };
    done.unwrap_or_else(|error| {
        output::diagnostic("error", &error.to_string());
        ExitCode::from(command::ERROR)
    })
}
