use std::ops::ControlFlow;

use pattrack_core::monitor::{self, Algorithm};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Catalog, Event, Trace, TraceError};
use pattrack_formats::read::{Format, TraceFile, convert};
use pattrack_formats::{Finding, label};

pub(crate) const VERSION_1: &str = include_str!("../fixtures/version-1.jsonl");

fn try_open(bytes: impl AsRef<[u8]>) -> Result<TraceFile, TraceError> {
    TraceFile::from_reader("trace", &mut bytes.as_ref())
}

pub(crate) fn open(bytes: impl AsRef<[u8]>) -> TraceFile {
    try_open(bytes).unwrap()
}

/// Each event as `thread label location accesses`.
pub(crate) fn events(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let mut events = Vec::new();
    let played = open(bytes).play(&mut |catalog: &Catalog, event: Event<'_>| {
        let (thread, site) = (catalog.thread(event.thread), catalog.site(event.site));
        let label = label::event(site, event.keys);
        let accesses = format!("{:?}", event.accesses)
            .replace("ResourceId", "")
            .replace("ThreadId", "");
        let accesses = accesses.replace("((", " ").replace("))", "");
        events.push(format!("{thread} {label} {} {accesses}", site.location));
        ControlFlow::Continue(())
    });
    played.unwrap();
    events
}

/// Why the trace cannot be read.
pub(crate) fn error(bytes: impl AsRef<[u8]>) -> String {
    try_open(bytes)
        .and_then(|mut trace| trace.count_events())
        .unwrap_err()
        .to_string()
}

pub(crate) fn converted(bytes: impl AsRef<[u8]>, format: Format) -> Vec<u8> {
    let mut out = Vec::new();
    convert(&mut open(bytes), format, &mut out).unwrap();
    out
}

/// The finding for a pattern that the trace violates.
pub(crate) fn violation(trace: &str, pattern: &str) -> Finding {
    let (mut trace, patterns) = (open(trace), [Pattern::parse(pattern).unwrap()]);
    let verdict = monitor::check(&mut trace, &patterns, Algorithm::PatternTrack).unwrap();
    Finding::violation(&mut trace, &patterns[0], &verdict.violations[0]).unwrap()
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
