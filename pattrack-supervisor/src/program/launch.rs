//! Which test to run, and in what surroundings.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use pattrack_hooks::protocol::{Mode, Settings};
use pattrack_scheduler::Random;

/// One test of one binary.
#[derive(Clone, Debug)]
pub(crate) struct Launch {
    pub(crate) binary: PathBuf,
    /// Its full name. It runs even if it is `#[ignore]`d.
    pub(crate) test: String,
    /// The working directory.
    pub(crate) directory: PathBuf,
    /// What is added to this process's environment.
    pub(crate) env: Vec<(OsString, OsString)>,
    /// What `available_parallelism` says.
    pub(crate) cpus: usize,
    /// For how long one run may go on in real time.
    pub(crate) time_limit: Duration,
    /// Whether to keep the output of a run that passes.
    pub(crate) keeps_output: bool,
}

impl Launch {
    /// The command that runs the test plainly, with no scheduler.
    pub(crate) fn command(&self) -> Command {
        self.command_under(&[])
    }

    /// The same, as an argument of `runner` unless that is empty.
    pub(super) fn command_under(&self, runner: &[OsString]) -> Command {
        let mut words = (runner.iter().map(OsString::as_os_str)).chain([self.binary.as_os_str()]);
        let mut command = Command::new(words.next().unwrap_or_default());
        command
            .args(words)
            .args(["--exact", &self.test, "--include-ignored"])
            .args(["--nocapture", "--test-threads=1"])
            .current_dir(&self.directory)
            .envs(self.env.iter().cloned())
            // Printing a backtrace takes a tenth of a second, and a report has the stack anyway.
            .env("RUST_BACKTRACE", "0");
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
