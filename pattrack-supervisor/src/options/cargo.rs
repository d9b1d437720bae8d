//! The options that are passed on to Cargo.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Args, ColorChoice};

/// They mean what they mean to `cargo test`.
#[derive(Args)]
#[command(next_help_heading = "Cargo's options")]
pub(crate) struct CargoOptions {
    /// Tests this package
    #[arg(short, long, value_name = "SPEC")]
    package: Vec<String>,
    /// Tests every package in the workspace
    #[arg(long, alias = "all")]
    workspace: bool,
    /// Leaves out this package
    #[arg(long, value_name = "SPEC")]
    exclude: Vec<String>,

    /// Tests the library
    #[arg(long)]
    lib: bool,
    /// Tests this binary
    #[arg(long, value_name = "NAME")]
    bin: Vec<String>,
    /// Tests all binaries
    #[arg(long)]
    bins: bool,
    /// Tests this example
    #[arg(long, value_name = "NAME")]
    example: Vec<String>,
    /// Tests all examples
    #[arg(long)]
    examples: bool,
    /// Tests this test target
    #[arg(long, value_name = "NAME")]
    test: Vec<String>,
    /// Tests all targets that have `test = true`
    #[arg(long)]
    tests: bool,
    /// Tests this bench target
    #[arg(long, value_name = "NAME")]
    bench: Vec<String>,
    /// Tests all targets that have `bench = true`
    #[arg(long)]
    benches: bool,
    /// Tests all targets
    #[arg(long)]
    all_targets: bool,
    #[arg(long, hide = true)]
    pub(crate) doc: bool,

    /// Turns on these features
    #[arg(short = 'F', long)]
    features: Vec<String>,
    /// Turns on all features
    #[arg(long)]
    all_features: bool,
    /// Leaves the default features off
    #[arg(long)]
    no_default_features: bool,

    /// Builds with optimizations
    #[arg(short, long)]
    release: bool,
    /// Builds with this profile
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Builds for this target, which must be the one that cargo-pattrack was built for
    #[arg(long, value_name = "TRIPLE")]
    pub(crate) target: Option<String>,
    /// Puts the `pattrack` folder here
    #[arg(long, value_name = "DIRECTORY")]
    pub(crate) target_dir: Option<PathBuf>,
    /// Builds with this many jobs. For the tests, see --test-threads
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    jobs: Option<String>,
    /// Builds, and runs nothing
    #[arg(long)]
    pub(crate) no_run: bool,
    /// Changes nothing: a failure never stops the other tests.
    #[arg(long, hide = true)]
    no_fail_fast: bool,

    /// Uses this Cargo.toml
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// Ignores the packages' `rust-version`
    #[arg(long)]
    ignore_rust_version: bool,
    /// Leaves Cargo.lock as it is
    #[arg(long)]
    locked: bool,
    /// Stays off the network
    #[arg(long)]
    offline: bool,
    /// Both --locked and --offline
    #[arg(long)]
    frozen: bool,
    /// Overrides a value of Cargo's configuration
    #[arg(long, value_name = "KEY=VALUE|PATH")]
    config: Vec<String>,
    /// Passes an unstable flag to Cargo
    #[arg(short = 'Z', value_name = "FLAG")]
    unstable: Vec<String>,

    /// Prints no progress, and no line for a test that passes
    #[arg(short, long)]
    pub(crate) quiet: bool,
    /// Has Cargo say more
    #[arg(short, long, action = ArgAction::Count)]
    pub(crate) verbose: u8,
    /// When to use colour
    #[arg(long, value_name = "WHEN")]
    pub(crate) color: Option<ColorChoice>,
}

/// The words of a command line.
#[derive(Default)]
struct Words(Vec<OsString>);

impl Words {
    fn flag(mut self, name: &str, is_set: bool) -> Self {
        self.0.extend(is_set.then(|| name.into()));
        self
    }

    fn values(mut self, name: &str, values: impl IntoIterator<Item: Into<OsString>>) -> Self {
        for value in values {
            self.0.extend([name.into(), value.into()]);
        }
        self
    }

    fn then(mut self, more: Vec<OsString>) -> Self {
        self.0.extend(more);
        self
    }
}

impl CargoOptions {
    /// Whether `--config` is given.
    pub(crate) fn has_config(&self) -> bool {
        !self.config.is_empty()
    }

    /// The profile that the tests are built with.
    pub(crate) fn profile(&self) -> &str {
        let default = if self.release { "release" } else { "test" };
        self.profile.as_deref().unwrap_or(default)
    }

    /// The words that change Cargo's configuration.
    pub(crate) fn configuration(&self) -> Vec<OsString> {
        let words = Words::default().values("--config", &self.config);
        words.values("-Z", &self.unstable).0
    }

    /// Those, and the ones that say where the workspace is and how to read it.
    pub(crate) fn workspace(&self) -> Vec<OsString> {
        Words(self.configuration())
            .values("--manifest-path", &self.manifest_path)
            .flag("--locked", self.locked)
            .flag("--offline", self.offline)
            .flag("--frozen", self.frozen)
            .0
    }

    /// Those, and the ones that say what to build.
    pub(crate) fn build(&self) -> Vec<OsString> {
        Words(self.workspace())
            .values("--package", &self.package)
            .flag("--workspace", self.workspace)
            .values("--exclude", &self.exclude)
            .then(self.targets())
            .then(self.variant())
            .values("--jobs", &self.jobs)
            .0
    }

    /// The words that choose targets. There are none if Cargo is left to choose.
    pub(crate) fn targets(&self) -> Vec<OsString> {
        Words::default()
            .flag("--lib", self.lib)
            .values("--bin", &self.bin)
            .flag("--bins", self.bins)
            .values("--example", &self.example)
            .flag("--examples", self.examples)
            .values("--test", &self.test)
            .flag("--tests", self.tests)
            .values("--bench", &self.bench)
            .flag("--benches", self.benches)
            .flag("--all-targets", self.all_targets)
            .0
    }

    /// The words that build the same binary again, but for the choice of its target.
    ///
    /// They choose the same packages, because that decides which features are unified.
    pub(crate) fn for_replay(&self) -> Vec<OsString> {
        Words(self.configuration())
            .values("--manifest-path", &self.manifest_path)
            .values("--target-dir", &self.target_dir)
            .values("--target", &self.target)
            .values("-p", &self.package)
            .flag("--workspace", self.workspace)
            .values("--exclude", &self.exclude)
            .then(self.variant())
            .0
    }

    fn variant(&self) -> Vec<OsString> {
        Words::default()
            .values("--features", &self.features)
            .flag("--all-features", self.all_features)
            .flag("--no-default-features", self.no_default_features)
            .flag("--release", self.release)
            .values("--profile", &self.profile)
            .flag("--ignore-rust-version", self.ignore_rust_version)
            .0
    }
}
