//! The `pattrack` command.

#![forbid(unsafe_code)]

mod check;
mod convert;
mod error;
mod input;
mod output;
mod stats;
mod unmatched;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Checks a recorded run of a concurrent program, and every equivalent reordering of it, against
/// forbidden patterns of events.
#[derive(Parser)]
#[command(name = "pattrack", version, max_term_width = 100, after_help = OVERVIEW)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const OVERVIEW: &str = "\
A trace is a file that a failing pattern test saved, a RapidBin file, or text with one
`thread|operation|location` a line. It may be gzipped, and `-` is standard input.

Examples:
  pattrack stats run.std
  pattrack check run.std --forbid 'close(b) -> write(b)'
  pattrack check run.std --forbid 'close(b) -> write(b)' --format html > report.html

Exit status: 0 for no violation, 1 for a violation, 2 for an error.";

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Stats(stats::Args),
    Convert(convert::Args),
}

fn main() -> ExitCode {
    let done = match Cli::parse().command {
        Command::Check(args) => check::run(&args),
        Command::Stats(args) => stats::run(&args).map(|()| ExitCode::SUCCESS),
        Command::Convert(args) => convert::run(&args).map(|()| ExitCode::SUCCESS),
    };
    done.unwrap_or_else(|error| {
        output::diagnostic("error", &error.to_string());
        ExitCode::from(2)
    })
}
