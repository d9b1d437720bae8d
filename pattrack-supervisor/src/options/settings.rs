//! How each test is searched. The command line outranks the environment, which outranks a
//! test's attribute, then the package's manifest and then the workspace's.

use std::env;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use pattrack_core::message::Declaration;
use pattrack_scheduler::TaskOrders;
use pattrack_search::StrategyName;
use serde_derive::Deserialize;
use serde_json::Value;

use super::duration::{Length, TimeLimit};
use super::task_orders::TaskOrdersWord;
use super::toggle::Toggle;

/// The fewest with which a pool has a race. More threads only dilute the search.
pub(crate) const DEFAULT_CPUS: usize = 2;
/// libtest calls a test slow after this long.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The most that fit libc's `cpu_set_t`.
const MOST_CPUS: usize = 1024;

/// What one source says.
#[derive(Args, Clone, Copy, Debug, Default)]
pub(crate) struct Overrides {
    /// Gives each test this many runs [default: as many as show something new]
    #[arg(long, value_name = "N")]
    runs: Option<NonZeroUsize>,
    /// Tries other schedules [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long a thread that could run may be kept waiting [default: 10ms]
    #[arg(long, value_name = "TIME")]
    max_delay: Option<Length>,
    /// What `available_parallelism` says, whatever the machine has [default: 2]
    #[arg(long, value_name = "N")]
    cpus: Option<Cpus>,
    /// How long one run may take in real time [default: 60s]
    #[arg(long, value_name = "TIME")]
    timeout: Option<TimeLimit>,
    /// Whether to look for data races, use after free and weak-memory bugs [default: on]
    #[arg(long, value_name = "on|off")]
    memory: Option<Toggle>,
    /// Also searches each default #[tokio::test] on a runtime with two workers
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    multi_thread: Option<bool>,
    /// Which orders of async tasks to try [default: all]
    #[arg(long, value_name = "WHICH")]
    task_orders: Option<TaskOrdersWord>,
    #[arg(skip)]
    strategy: Option<StrategyName>,
}

/// What all the sources come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) runs: Option<NonZeroUsize>,
    pub(crate) seed: u64,
    pub(crate) max_delay: Option<Duration>,
    pub(crate) cpus: usize,
    pub(crate) timeout: Duration,
    /// Whether plain memory is watched, and atomics are as weak as their orderings allow.
    pub(crate) memory: bool,
    pub(crate) multi_thread: bool,
    pub(crate) task_orders: TaskOrders,
    /// The one strategy to use, for measuring it.
    pub(crate) strategy: Option<StrategyName>,
}

/// A manifest's `metadata.pattrack`.
#[derive(Clone, Debug, Default)]
pub(crate) struct ManifestTable {
    pub(crate) overrides: Overrides,
    /// A test whose name contains one of these counts as ignored.
    pub(crate) skip: Vec<String>,
    /// The crates whose data races are passed over.
    pub(crate) allow_races: Vec<String>,
    /// As `--forbid` and `--patterns`.
    pub(crate) forbid: Vec<String>,
    pub(crate) patterns: Vec<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SettingsError {
    #[error("{name} is `{value}`, but must be {expected}")]
    Variable {
        name: &'static str,
        value: String,
        expected: &'static str,
    },
    #[error("{}: `metadata.pattrack` must be a table", .0.display())]
    NotATable(PathBuf),
    #[error(
        "{}: `metadata.pattrack` has the key `{key}`, but takes only runs, seed, max-delay, cpus, \
         timeout, multi-thread, task-orders, memory, allow-races, skip, forbid and patterns",
        manifest.display()
    )]
    UnknownKey { manifest: PathBuf, key: String },
    #[error("{}: `metadata.pattrack.{key}`: {source}", manifest.display())]
    BadValue {
        manifest: PathBuf,
        key: String,
        source: serde_json::Error,
    },
}

impl Overrides {
    pub(crate) fn from_environment() -> Result<Self, SettingsError> {
        let milliseconds = "a whole number of milliseconds";
        let max_delay: Option<u32> = variable("PATTRACK_MAX_DELAY_MS", milliseconds)?;
        Ok(Self {
            runs: variable("PATTRACK_RUNS", "a whole number from 1")?,
            seed: variable("PATTRACK_SEED", "a whole number below 2^64")?,
            max_delay: max_delay.map(|length| Length(Duration::from_millis(length.into()))),
            cpus: variable("PATTRACK_CPUS", "a whole number from 1 to 1024")?,
            timeout: None,
            multi_thread: None,
            task_orders: None,
            memory: variable("PATTRACK_MEMORY", "`on` or `off`")?,
            strategy: variable("PATTRACK_STRATEGY", "the name of a strategy, such as `pct`")?,
        })
    }

    /// These, with those of `weaker` where they say nothing.
    pub(crate) fn or(self, weaker: Self) -> Self {
        Self {
            runs: self.runs.or(weaker.runs),
            seed: self.seed.or(weaker.seed),
            max_delay: self.max_delay.or(weaker.max_delay),
            cpus: self.cpus.or(weaker.cpus),
            timeout: self.timeout.or(weaker.timeout),
            memory: self.memory.or(weaker.memory),
            multi_thread: self.multi_thread.or(weaker.multi_thread),
            task_orders: self.task_orders.or(weaker.task_orders),
            strategy: self.strategy.or(weaker.strategy),
        }
    }

    pub(crate) fn or_defaults(self) -> Settings {
        Settings {
            runs: self.runs,
            seed: self.seed.unwrap_or(0),
            max_delay: self.max_delay.map(|length| length.0),
            cpus: self.cpus.map_or(DEFAULT_CPUS, |cpus| cpus.0),
            timeout: self.timeout.map_or(DEFAULT_TIMEOUT, |length| length.0),
            memory: self.memory.is_none_or(|it| it.0),
            multi_thread: self.multi_thread.unwrap_or(false),
            task_orders: self.task_orders.map_or(TaskOrders::All, Into::into),
            strategy: self.strategy,
        }
    }

    /// `settings`, with the options of a test's attribute wherever these say nothing.
    pub(crate) fn over_attribute(self, attribute: &Declaration, settings: Settings) -> Settings {
        let max_delay = self.max_delay.map(|length| length.0);
        Settings {
            runs: (self.runs.or(attribute.runs.and_then(NonZeroUsize::new))).or(settings.runs),
            seed: self.seed.or(attribute.seed).unwrap_or(settings.seed),
            max_delay: max_delay.or(attribute.max_delay).or(settings.max_delay),
            ..settings
        }
    }

    /// The options that a replay needs, since its token does not have them.
    pub(crate) fn for_replay(self) -> Vec<OsString> {
        let words = self
            .cpus
            .map(|cpus| ["--cpus".into(), cpus.0.to_string().into()]);
        let memory = self
            .memory
            .filter(|it| !it.0)
            .map(|_| ["--memory".into(), "off".into()]);
        words.into_iter().chain(memory).flatten().collect()
    }
}

impl ManifestTable {
    /// Reads the `metadata` that Cargo gives for `manifest`.
    pub(crate) fn new(metadata: &Value, manifest: &Path) -> Result<Self, SettingsError> {
        let mut table = Self::default();
        let entries = match metadata.get("pattrack") {
            None => return Ok(table),
            Some(Value::Object(entries)) => entries.clone(),
            Some(_) => return Err(SettingsError::NotATable(manifest.to_owned())),
        };
        for (key, value) in entries {
            use serde_json::from_value as read;
            let (overrides, manifest) = (&mut table.overrides, manifest.to_owned());
            let done = match key.replace('_', "-").as_str() {
                "runs" => read(value).map(|it| overrides.runs = it),
                "seed" => read(value).map(|it| overrides.seed = it),
                "max-delay" => read(value).map(|it| overrides.max_delay = it),
                "cpus" => read(value).map(|it| overrides.cpus = it),
                "timeout" => read(value).map(|it| overrides.timeout = it),
                "memory" => read(value).map(|it| overrides.memory = it),
                "allow-races" => read(as_list(value)).map(|it| table.allow_races = it),
                "multi-thread" => read(value).map(|it| overrides.multi_thread = it),
                "task-orders" => read(value).map(|it| overrides.task_orders = it),
                "skip" => read(value).map(|it| table.skip = it),
                "forbid" => read(as_list(value)).map(|it| table.forbid = it),
                "patterns" => read(as_list(value)).map(|files: Vec<PathBuf>| {
                    table.patterns = files
                        .iter()
                        .map(|it| manifest.with_file_name("").join(it))
                        .collect();
                }),
                _ => return Err(SettingsError::UnknownKey { manifest, key }),
            };
            done.map_err(|source| SettingsError::BadValue {
                manifest,
                key,
                source,
            })?;
        }
        Ok(table)
    }
}

/// One string stands for a list of one.
fn as_list(value: Value) -> Value {
    match value {
        Value::String(_) => Value::Array(vec![value]),
        _ => value,
    }
}

/// An environment variable. An empty value counts as none, since that is what CI systems pass for a
/// missing one.
pub(crate) fn variable<T: FromStr>(
    name: &'static str,
    expected: &'static str,
) -> Result<Option<T>, SettingsError> {
    parse_variable(name, env::var_os(name), expected)
}

/// The same, for a `value` from another environment.
pub(crate) fn parse_variable<T: FromStr>(
    name: &'static str,
    value: Option<OsString>,
    expected: &'static str,
) -> Result<Option<T>, SettingsError> {
    match value.unwrap_or_default().to_string_lossy().trim() {
        "" => Ok(None),
        value => (value.parse().map(Some)).map_err(|_| SettingsError::Variable {
            name,
            value: value.to_owned(),
            expected,
        }),
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "usize")]
struct Cpus(usize);

#[derive(Debug, thiserror::Error)]
#[error("expected a whole number from 1 to {MOST_CPUS}")]
struct CpusError;

impl TryFrom<usize> for Cpus {
    type Error = CpusError;

    fn try_from(count: usize) -> Result<Self, CpusError> {
        match count {
            1..=MOST_CPUS => Ok(Self(count)),
            _ => Err(CpusError),
        }
    }
}

impl FromStr for Cpus {
    type Err = CpusError;

    fn from_str(text: &str) -> Result<Self, CpusError> {
        Self::try_from(text.parse::<usize>().map_err(|_| CpusError)?)
    }
}
