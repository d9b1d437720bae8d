//! What follows `--`, and so belongs to libtest.

use std::num::NonZeroUsize;

use clap::{ColorChoice, Parser, ValueEnum};

/// The options of a test binary that make sense under pattrack.
#[derive(Parser)]
#[command(
    no_binary_name = true,
    bin_name = "cargo pattrack test --",
    args_override_self = true
)]
pub(crate) struct LibtestOptions {
    /// Selects the tests whose names contain any of these
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Leaves out the tests whose names contain this
    #[arg(long, value_name = "FILTER")]
    skip: Vec<String>,
    /// Has filters match whole names
    #[arg(long)]
    exact: bool,
    /// Runs only the ignored tests
    #[arg(long, conflicts_with = "include_ignored")]
    ignored: bool,
    /// Runs the ignored tests too
    #[arg(long)]
    include_ignored: bool,
    /// Uses this many cores, and not all
    #[arg(long, value_name = "N")]
    pub(crate) test_threads: Option<NonZeroUsize>,
    /// Lists the selected tests, and runs none
    #[arg(long)]
    pub(crate) list: bool,
    /// Lets tests print to the real streams. Only a failing run's output is shown
    #[arg(long, alias = "no-capture")]
    pub(crate) nocapture: bool,
    /// Prints no line for a test that passes
    #[arg(short, long)]
    quiet: bool,
    /// `terse` is the same as --quiet. For JSON or JUnit, see the options before `--`
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// When to use colour
    #[arg(long, value_name = "WHEN")]
    pub(crate) color: Option<ColorChoice>,

    #[command(flatten)]
    _idle: Idle,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Pretty,
    Terse,
}

/// The options that change nothing, since each run is a process of its own and only a failing run's
/// output is shown.
#[derive(clap::Args)]
struct Idle {
    #[arg(long, hide = true)]
    test: bool,
    #[arg(long, hide = true)]
    show_output: bool,
    #[arg(long, hide = true)]
    report_time: bool,
    #[arg(long, hide = true)]
    shuffle: bool,
    #[arg(long, hide = true)]
    shuffle_seed: Option<u64>,
    #[arg(long, hide = true)]
    force_run_in_process: bool,
    #[arg(short = 'Z', hide = true, value_parser = ["unstable-options"])]
    unstable: Option<String>,
}

impl LibtestOptions {
    /// Reads `words`, and adds the `filters` that came before them. If the words are wrong, this
    /// prints why and exits.
    pub(crate) fn new(filters: &[String], words: &[String]) -> Self {
        let mut options = Self::parse_from(words);
        options.filters.extend_from_slice(filters);
        options
    }

    /// Whether the test of this name gets a line in the results.
    pub(crate) fn selects(&self, name: &str, is_ignored: bool) -> bool {
        let matches = |filter: &String| match self.exact {
            true => name == filter,
            false => name.contains(filter),
        };
        (self.filters.is_empty() || self.filters.iter().any(matches))
            && !self.skip.iter().any(matches)
            && (is_ignored || !self.ignored)
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.format.map_or(self.quiet, |it| it == Format::Terse)
    }

    /// Whether a selected test is run although it is ignored.
    pub(crate) fn runs_ignored(&self) -> bool {
        self.ignored || self.include_ignored
    }
}
