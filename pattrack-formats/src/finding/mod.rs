//! Findings: failures that explain themselves without the trace that they came from.

mod deadlock;
mod edges;
mod excerpt;
mod locks;
mod panic;
mod step;
mod violation;

use std::fmt;
use std::path::PathBuf;

use pattrack_core::monitor::Violation;
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Trace, TraceError};

pub(crate) use edges::Edge;
pub(crate) use excerpt::Timeline;
pub(crate) use step::Held;
pub use step::Step;

use crate::Failure;

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// A reordering of the run contains a forbidden pattern.
    Predicted,
    /// The run itself contains a forbidden pattern.
    Observed,
    /// Threads wait, and none is left to wake them.
    Deadlock,
    /// A thread panicked.
    Panic,
}

/// The words that open a report: `predicted violation`, `observed violation`, `deadlock`, `panic`.
impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Predicted => "predicted violation",
            Self::Observed => "observed violation",
            Self::Deadlock => "deadlock",
            Self::Panic => "panic",
        })
    }
}

/// One failure: a violation, a deadlock or a panic.
///
/// It displays as the failure report, in plain text and without a final newline. It serializes as
/// an entry of the JSON report.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(crate) kind: FindingKind,
    /// The pattern's text, the panic's message, or a count of blocked threads.
    pub(crate) subject: String,
    pub(crate) name: Option<String>,
    pub(crate) doc: Option<String>,
    pub(crate) bindings: Vec<(String, String)>,
    pub(crate) steps: Vec<Step>,
    /// The entries of the timeline that the table shows, from top to bottom.
    pub(crate) rows: Vec<usize>,
    pub(crate) timeline: Timeline,
    pub(crate) explanation: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) replay: Option<Replay>,
    pub(crate) trace_file: Option<PathBuf>,
    pub(crate) html_file: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub(crate) struct Replay {
    pub(crate) token: String,
    pub(crate) command: String,
}

impl Finding {
    /// What went wrong.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The text of the violated pattern. A deadlock or a panic has none.
    pub fn pattern(&self) -> Option<&str> {
        matches!(self.kind, FindingKind::Predicted | FindingKind::Observed).then_some(&self.subject)
    }

    /// The events that matched the pattern's steps, in the pattern's order. For a deadlock or a
    /// panic, the rows of the report.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The value of `PATTRACK_REPLAY` that runs the failure again.
    pub fn replay_token(&self) -> Option<&str> {
        self.replay.as_ref().map(|replay| replay.token.as_str())
    }
}

/// Construction, for the test runner and the command line. Each constructor plays the trace at most
/// three times, and keeps a bounded number of its events.
#[doc(hidden)]
impl Finding {
    /// Explains a `violation` of `pattern` that a monitor found in `trace`.
    pub fn violation(
        trace: &mut dyn Trace,
        pattern: &Pattern,
        violation: &Violation,
    ) -> Result<Self, TraceError> {
        violation::explain(trace, pattern, violation)
    }

    /// Explains a deadlock or a panic.
    pub fn failure(trace: &mut dyn Trace, failure: &Failure) -> Result<Self, TraceError> {
        match failure {
            Failure::Deadlock(blocked) => deadlock::explain(trace, blocked),
            Failure::Panic {
                thread,
                message,
                location,
                after,
            } => panic::explain(trace, *thread, message, location, *after),
        }
    }

    /// Adds the pattern's name and doc comment. An empty one counts as none.
    #[must_use]
    pub fn named(mut self, name: Option<&str>, doc: Option<&str>) -> Self {
        let given = |text: Option<&str>| {
            text.map(str::trim)
                .filter(|text| !text.is_empty())
                .map(str::to_owned)
        };
        self.name = given(name);
        self.doc = given(doc);
        self
    }

    /// Appends a sentence to those under the table.
    pub fn add_note(&mut self, note: &str) {
        self.notes.push(note.to_owned());
    }

    /// Sets the replay token, and the command line that uses it.
    pub fn set_replay(&mut self, token: &str, command: &str) {
        self.replay = Some(Replay {
            token: token.to_owned(),
            command: command.to_owned(),
        });
    }

    /// Says where the trace was saved.
    pub fn set_trace_file(&mut self, path: PathBuf) {
        self.trace_file = Some(path);
    }

    /// Says where the HTML report was saved.
    pub fn set_html_file(&mut self, path: PathBuf) {
        self.html_file = Some(path);
    }
}

impl Finding {
    /// A finding whose steps are its `rows`, which get their numbers here.
    fn new(kind: FindingKind, subject: String, mut timeline: Timeline, rows: Vec<usize>) -> Self {
        for (index, &row) in rows.iter().enumerate() {
            timeline.entries[row].row = Some(index + 1);
        }
        Self {
            kind,
            subject,
            name: None,
            doc: None,
            bindings: Vec::new(),
            steps: rows
                .iter()
                .map(|&row| timeline.entries[row].clone())
                .collect(),
            rows,
            timeline,
            explanation: Vec::new(),
            notes: Vec::new(),
            replay: None,
            trace_file: None,
            html_file: None,
        }
    }

    /// The table's rows.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &Step> {
        self.rows.iter().map(|&row| &self.timeline.entries[row])
    }
}

/// `a`, `a and b`, `a, b and c`, or the first few and how many more.
fn list(items: &[String]) -> String {
    const MOST: usize = 6;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        _ if items.len() > MOST => {
            let shown = MOST - 1;
            format!(
                "{} and {} more",
                items[..shown].join(", "),
                items.len() - shown
            )
        }
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}
