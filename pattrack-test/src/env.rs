//! Everything that is read from the environment.

use std::env::{self, VarError};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use pattrack_search::StrategyName;

use crate::error::Error;

/// What the environment says, over what the test does.
pub(crate) struct Overrides {
    pub(crate) runs: Option<usize>,
    pub(crate) seed: Option<u64>,
    pub(crate) grace: Option<Duration>,
    pub(crate) max_delay: Option<Duration>,
    pub(crate) strategy: Option<StrategyName>,
    pub(crate) replay: Option<String>,
}

impl Overrides {
    pub(crate) fn read() -> Result<Self, Error> {
        let runs = variable("PATTRACK_RUNS", "a whole number from 1")?;
        let grace = variable("PATTRACK_GRACE_MS", "a whole number of milliseconds")?;
        let max_delay = variable("PATTRACK_MAX_DELAY_MS", "a whole number of milliseconds")?;
        Ok(Self {
            runs: runs.map(std::num::NonZeroUsize::get),
            seed: variable("PATTRACK_SEED", "a whole number below 2^64")?,
            grace: grace.map(Duration::from_millis),
            max_delay: max_delay.map(Duration::from_millis),
            strategy: variable("PATTRACK_STRATEGY", "`calls`, `holds`, `pct` or `pos`")?,
            replay: variable("PATTRACK_REPLAY", "a token from a report")?,
        })
    }
}

/// The variables that are set, of those that would limit plain loom.
#[cfg(feature = "loom")]
pub(crate) fn loom_limits() -> impl Iterator<Item = &'static str> {
    let names = [
        "LOOM_CHECKPOINT_FILE",
        "LOOM_MAX_BRANCHES",
        "LOOM_MAX_DURATION",
        "LOOM_MAX_PERMUTATIONS",
        "LOOM_MAX_PREEMPTIONS",
    ];
    names.into_iter().filter(|name| env::var_os(name).is_some())
}

/// An empty value counts as none, since that is what CI systems pass for a missing one.
fn variable<T: FromStr>(name: &'static str, expected: &'static str) -> Result<Option<T>, Error> {
    let refuse = |value: &str| Error::Variable {
        name,
        value: value.to_owned(),
        expected,
    };
    match env::var(name) {
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(value)) => Err(refuse(&value.to_string_lossy())),
        Ok(value) if value.trim().is_empty() => Ok(None),
        Ok(value) => value.trim().parse().map(Some).map_err(|_| refuse(&value)),
    }
}

/// Where failures are saved: `pattrack` in Cargo's target directory, unless told otherwise.
pub(crate) fn output_folder() -> PathBuf {
    let path = |name| {
        env::var_os(name)
            .filter(|v| !v.is_empty())
            .map(PathBuf::from)
    };
    if let Some(folder) = path("PATTRACK_OUTPUT") {
        return folder;
    }
    // Cargo marks the target directory as a cache, but only if it had to create it.
    let from_binary = || {
        let binary = env::current_exe().ok()?;
        let folders = || binary.ancestors().skip(1).take(4);
        let marked = folders().find(|folder| folder.join("CACHEDIR.TAG").is_file());
        let profile = || folders().find(|folder| folder.join("deps").is_dir());
        Some(marked.or_else(|| profile()?.parent())?.to_owned())
    };
    let target = from_binary().or_else(|| path("CARGO_TARGET_DIR"));
    target.unwrap_or_else(env::temp_dir).join("pattrack")
}
