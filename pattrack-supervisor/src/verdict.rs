//! What came of one test.

use std::fmt;
use std::time::Duration;

use pattrack_formats::Finding;

use crate::error::Error;

pub(crate) struct TestResult {
    pub(crate) verdict: Verdict,
    /// Up to and including the first that failed.
    pub(crate) runs: usize,
    pub(crate) time: Duration,
    /// Reasons to doubt the verdict.
    pub(crate) warnings: Vec<String>,
    /// What the failing or the replayed run printed.
    pub(crate) output: String,
    pub(crate) is_replay: bool,
}

pub(crate) enum Verdict {
    Passed,
    Failed(Vec<Finding>),
    Ignored(NotRun),
    /// It passed, but its schedules could not be explored.
    Unchecked(Unchecked),
    Error(Error),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NotRun {
    /// It has `#[ignore]`.
    Ignored,
    Skipped,
    CustomHarness,
    ProcMacro,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unchecked {
    OneThread,
    /// The same, on tokio's `current_thread` runtime.
    OneThreadOfTokio,
    /// A run is past the limit that this describes.
    PastLimit(String),
    /// It has not ended in this time, with or without pattrack, but it is not known to be stuck.
    Unfinished(Duration),
    /// It panics in every order, and only under pattrack, so order is not what it depends on.
    Disturbed,
}

impl TestResult {
    pub(crate) fn failed(findings: Vec<Finding>, output: String) -> Self {
        Self {
            output,
            ..Self::new(Verdict::Failed(findings))
        }
    }

    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            runs: 0,
            time: Duration::ZERO,
            warnings: Vec::new(),
            output: String::new(),
            is_replay: false,
        }
    }

    /// Why the test was ignored or unchecked, if there is more to say than that.
    pub(crate) fn reason(&self) -> Option<String> {
        match &self.verdict {
            Verdict::Ignored(why) if *why != NotRun::Ignored => Some(why.to_string()),
            Verdict::Unchecked(why) => Some(why.to_string()),
            _ => None,
        }
    }
}

impl fmt::Display for NotRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ignored => "it has #[ignore]",
            Self::Skipped => "metadata.pattrack skips it",
            Self::CustomHarness => "its target has `harness = false`",
            Self::ProcMacro => "a procedural macro's crate cannot be instrumented",
        })
    }
}

impl fmt::Display for Unchecked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OneThread => f.write_str("it has one thread"),
            Self::OneThreadOfTokio => {
                f.write_str("it has one thread, on tokio's current_thread runtime")
            }
            Self::Disturbed => f.write_str("it fails in any order, but only under pattrack"),
            Self::PastLimit(limit) => f.write_str(limit),
            Self::Unfinished(time) => {
                write!(f, "it did not finish in {time:?}, even without pattrack")
            }
        }
    }
}
