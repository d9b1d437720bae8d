//! What follows `--`, and so belongs to libtest.

use std::num::NonZeroUsize;

use clap::Parser;

/// The options of a test binary that make sense under pattrack.
#[derive(Parser)]
#[command(no_binary_name = true, bin_name = "cargo pattrack test --")]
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
    /// Changes nothing: only a failing run's output is shown.
    #[arg(long, aliases = ["no-capture", "show-output"], hide = true)]
    nocapture: bool,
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

    /// Whether a selected test is run although it is ignored.
    pub(crate) fn runs_ignored(&self) -> bool {
        self.ignored || self.include_ignored
    }
}
