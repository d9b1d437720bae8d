//! `cargo pattrack test`: a crate's ordinary tests, and all its dependencies, under the scheduler.

mod binding;
mod cargo;
mod children;
mod code;
mod command;
mod error;
mod executors;
mod explain;
mod hazards;
mod judge;
mod landmarks;
mod options;
mod output;
mod patterns;
mod program;
mod suite;
mod sysroot;
mod verdict;
mod workers;

use std::process::ExitCode;

use error::Error;
use options::Options;

/// The one target whose tests this build can supervise, which is the one that it was built for.
pub const TARGET: &str = program::Hooks::TARGET;

/// Does what the command line asks, and returns the exit status. The command is also started as
/// the keeper of a child, and by Cargo as the runner of test binaries and as a wrapper of the compiler.
pub fn run() -> ExitCode {
    let helped = (children::act_if_asked().or_else(cargo::runner::act_if_asked))
        .or_else(cargo::wrapper::act_if_asked);
    let done = match helped {
        Some(done) => done.map_err(Error::Helper),
        None => command::test(&Options::from_command_line()),
    };
    done.unwrap_or_else(|error| {
        if children::is_interrupted() {
            return ExitCode::from(command::INTERRUPTED);
        }
        output::diagnostic("error", &error.to_string());
        ExitCode::from(command::ERROR)
    })
}
