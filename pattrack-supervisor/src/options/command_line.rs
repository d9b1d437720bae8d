//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::cargo::CargoOptions;
use super::partition::Partition;
use super::settings::Overrides;

/// Cargo starts us as `cargo-pattrack pattrack ...`.
#[derive(Parser)]
#[command(name = "cargo", bin_name = "cargo", max_term_width = 100)]
enum Cargo {
    /// Searches a crate's ordinary tests for concurrency bugs, with no change to the source
    #[command(subcommand, version, display_name = "cargo-pattrack")]
    Pattrack(Command),
}

#[derive(Subcommand)]
enum Command {
    /// Runs each test under many schedules, and reports panics, deadlocks, hangs and crashes
    #[command(after_help = EXAMPLES)]
    Test(Options),
}

const EXAMPLES: &str = "\
Examples:
  cargo pattrack test
  cargo pattrack test --workspace --runs 5000 -- --skip slow
  cargo pattrack test --replay TOKEN               runs a failure again, with its output
  cargo pattrack test --replay TOKEN --debugger    the same, in rust-gdb

PATTRACK_RUNS, PATTRACK_SEED, PATTRACK_MAX_DELAY_MS, PATTRACK_CPUS and PATTRACK_REPLAY stand in for
their options. [package.metadata.pattrack] in Cargo.toml holds a crate's defaults.

Exit status: 0 if nothing failed, 1 if a test did, 2 for an error.";

/// The options of `cargo pattrack test`.
#[derive(Args)]
pub(crate) struct Options {
    /// Selects the tests whose names contain any of these
    #[arg(value_name = "FILTER")]
    pub(crate) filters: Vec<String>,

    /// More filters, and libtest's options, such as --skip, --exact, --ignored and --test-threads
    #[arg(last = true, value_name = "LIBTEST'S OPTIONS")]
    pub(crate) libtest: Vec<String>,

    #[command(flatten)]
    pub(crate) overrides: Overrides,

    /// A pattern that no selected test may have. Its steps can name the workspace's functions
    #[arg(long, value_name = "PATTERN")]
    pub(crate) forbid: Vec<String>,

    /// A file of such patterns
    #[arg(long, value_name = "FILE")]
    pub(crate) patterns: Vec<PathBuf>,

    /// Runs the schedule of a failure's token once, with the test's output
    #[arg(long, value_name = "TOKEN")]
    pub(crate) replay: Option<String>,

    /// Runs the replay this many times, each in a new process, and says how many failed
    #[arg(long, value_name = "N", default_value = "1", hide_default_value = true)]
    pub(crate) repeat: NonZeroUsize,

    /// Runs the replay in a debugger that takes gdb's --args, as in --debugger='gdb -tui'
    #[arg(long, value_name = "COMMAND", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "rust-gdb")]
    pub(crate) debugger: Option<String>,

    /// Runs share M of N of the tests: slice:M/N, hash:M/N or count:M/N
    #[arg(long, value_name = "KIND:M/N")]
    pub(crate) partition: Option<Partition>,

    /// What goes to standard output. With json, the text goes to standard error
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub(crate) format: Format,

    /// Also writes the results to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub(crate) junit: Option<PathBuf>,

    #[command(flatten)]
    pub(crate) cargo: CargoOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

impl Options {
    /// Reads the command line. If it is wrong or asks for help, this prints that and exits.
    pub(crate) fn from_command_line() -> Self {
        let mut words: Vec<_> = std::env::args_os().collect();
        if words.get(1).is_none_or(|word| word != "pattrack") {
            words.insert(words.len().min(1), "pattrack".into());
        }
        let Cargo::Pattrack(Command::Test(options)) = Cargo::parse_from(words);
        options
    }
}
