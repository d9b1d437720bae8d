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
mod supervisor;
mod verdict;

use std::process::ExitCode;

use error::Error;
use options::Options;

fn main() -> ExitCode {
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
