//! Why a check has no verdict.

use std::error::Error;
use std::fmt;

use crate::clock::ClockError;
use crate::pattern::Pattern;
use crate::trace::{Catalog, EventId, TraceError};

/// Why a check has no verdict.
#[derive(Debug)]
#[non_exhaustive]
pub enum CheckError {
    /// The trace could not be played.
    Trace(TraceError),
    /// The trace has too many threads or events.
    Clock {
        /// The event that is too much.
        event: EventId,
        /// The name of its thread.
        thread: String,
        /// The bound that it passed.
        error: ClockError,
    },
    /// The algorithm gave up.
    Limit {
        /// The pattern that it could not decide, if one is to blame.
        pattern: Option<Pattern>,
        /// The bound that it reached.
        limit: Limit,
    },
}

impl CheckError {
    pub(super) fn at(event: EventId, catalog: &Catalog, error: ClockError) -> Self {
        let thread = catalog.thread(error.thread()).to_owned();
        Self::Clock {
            event,
            thread,
            error,
        }
    }
}

/// A bound on the time or memory that one decision may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in a pattern's tables of partial matches.
    TableSize(usize),
    /// Partial matches visited, on average, for each event that fits a step and each thread.
    TableWork(u64),
    /// Bytes in the search's record of the events that fit a step.
    RecordSize(usize),
    /// Comparisons in the search.
    SearchWork(u64),
    /// After sets kept at once.
    AfterSets(usize),
    /// Bytes in the after sets.
    AfterSetSize(usize),
    /// Ideals that Bertoni's algorithm visits.
    Ideals(usize),
    /// Pairs of an ideal and a state that Bertoni's algorithm visits.
    IdealStates(usize),
    /// Threads for Bertoni's algorithm. Those that run one after another count as one.
    IdealThreads(usize),
}

impl Limit {
    pub(super) fn on(self, pattern: &Pattern) -> CheckError {
        CheckError::Limit {
            pattern: Some(pattern.clone()),
            limit: self,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NARROW: &str = "use fewer steps, or tie them to objects or threads";
        const SWITCH: &str = "use the default algorithm";
        let mib = |bytes: usize| format!("{} MiB", bytes >> 20);
        let (what, bound, advice) = match *self {
            Self::TableSize(bytes) => ("the table of partial matches", mib(bytes), NARROW),
            Self::TableWork(visits) => (
                "the table of partial matches",
                format!("{visits} visits for each event and thread"),
                NARROW,
            ),
            Self::RecordSize(bytes) => ("the record of events that fit a step", mib(bytes), NARROW),
            Self::SearchWork(count) => ("the search", format!("{count} comparisons"), NARROW),
            Self::AfterSets(count) => ("the after-set algorithm", format!("{count} sets"), SWITCH),
            Self::AfterSetSize(bytes) => ("the after-set algorithm", mib(bytes), SWITCH),
            Self::Ideals(count) => ("Bertoni's algorithm", format!("{count} ideals"), SWITCH),
            Self::IdealStates(count) => (
                "Bertoni's algorithm",
                format!("{count} states over all ideals"),
                SWITCH,
            ),
            Self::IdealThreads(count) => {
                ("Bertoni's algorithm", format!("{count} threads"), SWITCH)
            }
        };
        write!(f, "{what} reached its limit of {bound}; {advice}")
    }
}

impl fmt::Display for CheckError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trace(error) => error.fmt(f),
            Self::Clock {
                event,
                thread,
                error,
            } => {
                write!(f, "at event {}, on thread {thread:?}: {error}", event.0)
            }
            Self::Limit { pattern, limit } => match pattern {
                Some(pattern) => write!(f, "cannot decide {:?}: {limit}", pattern.text()),
                None => write!(f, "cannot decide: {limit}"),
            },
        }
    }
}

impl Error for CheckError {}

impl From<TraceError> for CheckError {
    fn from(error: TraceError) -> Self {
        Self::Trace(error)
    }
}

impl From<Limit> for CheckError {
    fn from(limit: Limit) -> Self {
        Self::Limit {
            pattern: None,
            limit,
        }
    }
}
