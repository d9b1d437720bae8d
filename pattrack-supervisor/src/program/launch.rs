//! Which test to run, and in what surroundings.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use pattrack_hooks::protocol::{Mode, OnHazard, Settings};
use pattrack_scheduler::Random;

/// One test of one binary.
#[derive(Clone, Debug, Default)]
pub(crate) struct Launch {
    pub(crate) binary: PathBuf,
    /// Its full name. It runs even if it is `#[ignore]`d.
    pub(crate) test: String,
    /// The working directory.
    pub(crate) directory: PathBuf,
    /// The words that `cargo test` would put before the binary.
    pub(crate) runner: Vec<OsString>,
    /// Whether libtest would capture what the test prints.
    pub(crate) is_captured: bool,
    /// What Cargo adds to this process's environment.
    pub(crate) env: Vec<(OsString, OsString)>,
    /// What the hooks need there besides.
    pub(crate) hooks_env: Vec<(OsString, OsString)>,
    /// What `available_parallelism` says.
    pub(crate) cpus: usize,
    /// For how long one run may go on in real time.
    pub(crate) time_limit: Duration,
    /// Whether to keep the output of a run that passes.
    pub(crate) keeps_output: bool,
    pub(crate) on_hazard: OnHazard,
}

impl Launch {
    /// The value of a variable in the test's environment.
    pub(super) fn variable(&self, name: &str) -> Option<OsString> {
        let own = self.env.iter().rfind(|it| it.0 == name);
        own.map(|it| it.1.clone()).or_else(|| env::var_os(name))
    }

    /// The command with which `cargo test` would run this test alone. `new` makes one for a program.
    pub(super) fn cargos_command(&self, new: impl FnOnce(&OsStr) -> Command) -> Command {
        let words = [&self.runner[..], &[self.binary.clone().into()]].concat();
        let mut command = new(&words[0]);
        command
            .args(&words[1..])
            .args(["--exact", &self.test, "--include-ignored"])
            .args((!self.is_captured).then_some("--nocapture"))
            .current_dir(&self.directory)
            .envs(self.env.iter().cloned());
        command
    }

    /// The command for runs with the hooks. It departs from Cargo's in how the test prints, unless
    /// that is to be `as_in_cargo`.
    pub(super) fn command(&self, as_in_cargo: bool) -> Command {
        let mut command = self.cargos_command(|program| Command::new(program));
        command
            .arg("--test-threads=1")
            .envs(self.hooks_env.iter().cloned());
        if as_in_cargo {
            return command;
        }
        // What libtest has captured is lost if the run deadlocks or crashes.
        command.args(self.is_captured.then_some("--nocapture"));
        // A panic takes a tenth of a second to print its backtrace, and a report has the stack anyway.
        // The second variable is for the backtraces that the test itself asks for.
        if let Some(style) = self.variable("RUST_BACKTRACE").filter(|it| it != "0") {
            let own = self.variable("RUST_LIB_BACKTRACE").unwrap_or(style);
            command
                .env("RUST_BACKTRACE", "0")
                .env("RUST_LIB_BACKTRACE", own);
        }
        command
    }

    pub(super) fn settings(&self, mode: Mode) -> Settings {
        // Tests that run side by side must not come up with the same "unique" names.
        let mix = |seed: u64, byte: u8| Random::new(seed ^ u64::from(byte)).number();
        Settings {
            mode,
            cpus: self.cpus.max(1),
            seed: self.test.bytes().fold(0, mix),
            epoch: next_midnight(),
            time_limit: self.time_limit,
            on_hazard: self.on_hazard,
            owns_temp_dir: mode != Mode::Once,
        }
    }
}

/// When a run begins, by `SystemTime`. It is later than any file, near enough to the truth for a
/// certificate, and the same time of day in every replay.
fn next_midnight() -> u64 {
    const DAY: u64 = 24 * 60 * 60;
    static MIDNIGHT: OnceLock<u64> = OnceLock::new();
    *MIDNIGHT.get_or_init(|| {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        (now.as_secs() / DAY + 1) * DAY
    })
}
