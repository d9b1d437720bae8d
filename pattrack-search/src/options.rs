//! What a front end says about a search.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use pattrack_scheduler::Conditions;

/// How long a thread that could run may be kept waiting, unless the user says: an ordinary
/// preemption.
pub const DEFAULT_MAX_DELAY: Duration = Duration::from_millis(10);

/// The most steps that a run of a whole program may make. See [`Scheduler::steps`].
///
/// [`Scheduler::steps`]: pattrack_scheduler::Scheduler::steps
pub const MAX_STEPS: u64 = 20_000_000;

/// Which front end makes the runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// A closure in this process. Time is real, and the executor ends a run that takes too long.
    Wrappers,
    /// A forked program. Time is virtual, and a run ends when it has made its plan's steps.
    WholeProgram,
}

/// How to search.
#[derive(Clone, Debug)]
pub struct Options {
    /// Which front end makes the runs.
    pub mode: Mode,
    /// Chooses the schedules.
    pub seed: u64,
    /// How many runs to make. By default the search goes on while runs show something new.
    pub runs: Option<usize>,
    /// How long a thread that could run may be kept waiting, so that a timer fires first.
    pub max_delay: Duration,
    /// The one strategy to use, for measuring it. By default all take turns.
    pub only: Option<StrategyName>,
    /// What every run is like. Unless the variation is 0, each run has the one after the last's.
    pub conditions: Conditions,
}

impl Options {
    /// The defaults.
    pub fn new(mode: Mode) -> Self {
        Self {
            mode,
            seed: 0,
            runs: None,
            max_delay: DEFAULT_MAX_DELAY,
            only: None,
            conditions: Conditions::default(),
        }
    }
}

/// A way of choosing plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrategyName {
    /// The two kinds of sampling, with stops only between the user's own calls.
    Calls,
    /// Only the choices that do not pass the turn, such as the order of tasks.
    Choices,
    /// Holds at the most promising sites, one after another.
    Holds,
    /// Probabilistic concurrency testing.
    Pct,
    /// Partial-order sampling.
    Pos,
}

impl FromStr for StrategyName {
    type Err = UnknownStrategy;

    fn from_str(name: &str) -> Result<Self, UnknownStrategy> {
        match name {
            "calls" => Ok(Self::Calls),
            "choices" => Ok(Self::Choices),
            "holds" => Ok(Self::Holds),
            "pct" => Ok(Self::Pct),
            "pos" => Ok(Self::Pos),
            _ => Err(UnknownStrategy),
        }
    }
}

/// A name that no strategy has. It displays as the names that there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnknownStrategy;

impl fmt::Display for UnknownStrategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`calls`, `choices`, `holds`, `pct` or `pos`")
    }
}

impl std::error::Error for UnknownStrategy {}
