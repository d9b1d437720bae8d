//! The list of the events that a test binary can record.

use crate::pattern::EventKind;
use crate::trace::Phase;

/// With this variable set, an instrumented binary that has annotations prints its [`list`] and ends.
pub const LIST_EVENTS: &str = "PATTRACK_LIST_EVENTS";

const PREFIX: &str = "pattrack event: ";

/// A line for each of `kinds`.
pub fn list(kinds: impl Iterator<Item = EventKind>) -> String {
    let line = |it: EventKind| format!("\n{PREFIX}{} {} {}\n", it.phase as u8, it.keys, it.name);
    kinds.map(line).collect()
}

/// The kinds that are listed among the lines of `output`.
pub fn parse_list(output: &str) -> Vec<EventKind> {
    let kind = |line: &str| {
        let mut words = line.strip_prefix(PREFIX)?.split(' ');
        Some(EventKind {
            phase: *Phase::ALL.get(words.next()?.parse::<usize>().ok()?)?,
            keys: words.next()?.parse().ok()?,
            name: words.next()?.to_owned(),
        })
    };
    output.lines().filter_map(kind).collect()
}
