//! The crate's tests. They live inside it to shrink the limits that choose each strategy.

mod automata;
mod clocks;
mod corpus;
mod limits;
mod oracle;
mod properties;
mod random;
mod script;
mod syntax;

use crate::monitor::{self, Algorithm, Allowance, Limits, Verdict};
use crate::pattern::Pattern;
use script::Script;

const NO_WORK: Allowance = Allowance {
    initial: 0,
    per_fit: 0,
};

/// Every way in which a verdict can be reached.
const MONITORS: [(&str, Algorithm, Limits); 7] = [
    ("PatternTrack", Algorithm::PatternTrack, Limits::DEFAULT),
    ("the table alone", Algorithm::PatternTrack, TABLE_ALONE),
    (
        "the search in the first play",
        Algorithm::PatternTrack,
        EARLY_SEARCH,
    ),
    (
        "the search in a later play",
        Algorithm::PatternTrack,
        LATE_SEARCH,
    ),
    (
        "the table after a failed search",
        Algorithm::PatternTrack,
        LATE_TABLE,
    ),
    ("after sets", Algorithm::AfterSets, Limits::DEFAULT),
    ("Bertoni", Algorithm::Bertoni, Limits::DEFAULT),
];

const TABLE_ALONE: Limits = Limits {
    first_table: Limits::DEFAULT.last_table,
    first_record: 0,
    ..Limits::DEFAULT
};
const EARLY_SEARCH: Limits = Limits {
    table_size: 0,
    ..Limits::DEFAULT
};
const LATE_SEARCH: Limits = Limits {
    second_record: 0,
    ..EARLY_SEARCH
};
const LATE_TABLE: Limits = Limits {
    first_table: NO_WORK,
    search: NO_WORK,
    ..Limits::DEFAULT
};

/// How a trace stands to a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Finding {
    Clean,
    Predicted,
    Observed,
}

impl Finding {
    fn of(verdict: &Verdict, pattern: usize) -> Self {
        match verdict.violations.iter().find(|one| one.pattern == pattern) {
            None => Self::Clean,
            Some(violation) if violation.observed => Self::Observed,
            Some(_) => Self::Predicted,
        }
    }
}

fn parse(pattern: &str) -> Pattern {
    Pattern::parse(pattern).unwrap_or_else(|error| panic!("{error}"))
}

fn check(script: &mut Script, pattern: &str) -> Verdict {
    monitor::check(script, &[parse(pattern)], Algorithm::PatternTrack).unwrap()
}
