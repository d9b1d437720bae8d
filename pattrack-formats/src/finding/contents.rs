//! What a finding holds.

use std::fmt;
use std::path::PathBuf;

use pattrack_scheduler::Schedule;

use super::excerpt::Timeline;
use super::step::Step;
use crate::escape::clip;
use crate::{Failure, Frame, Stack};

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
    /// Threads spin, and nothing will ever let them stop.
    Hang,
    /// The process aborted, or was ended by another signal.
    Crash,
    /// Two threads use the same memory with nothing to order them, and one of them writes.
    DataRace,
    /// Memory was used, or freed again, after it had been freed.
    UseAfterFree,
}

/// The words that open a report, such as `predicted violation` or `deadlock`.
impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Predicted => "predicted violation",
            Self::Observed => "observed violation",
            Self::Deadlock => "deadlock",
            Self::Panic => "panic",
            Self::Hang => "hang",
            Self::Crash => "crash",
            Self::DataRace => "data race",
            Self::UseAfterFree => "use after free",
        })
    }
}

/// One failure: a violation, a deadlock, a hang, a panic or a crash.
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
    /// How many events led up to a failure that is no violation.
    pub(crate) events: u64,
    /// The sentences above the table, which say what switches the failure needs.
    pub(crate) cause: Vec<String>,
    /// The sentences below it.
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
    /// How to run it in a debugger.
    pub(crate) debugger: Option<String>,
}

impl Finding {
    /// What went wrong.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// The text of the violated pattern. Other failures have none.
    pub fn pattern(&self) -> Option<&str> {
        matches!(self.kind, FindingKind::Predicted | FindingKind::Observed).then_some(&self.subject)
    }

    /// The events that matched the pattern's steps, in the pattern's order. For any other
    /// failure, the rows of the report.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The value of `PATTRACK_REPLAY` that runs the failure again.
    pub fn replay_token(&self) -> Option<&str> {
        self.replay.as_ref().map(|replay| replay.token.as_str())
    }
}

/// What the test runner and the command line add.
#[doc(hidden)]
impl Finding {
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

    /// Appends a line for each of the run's first few panics that the finding is not about. Each has
    /// its thread's name, its location and its message.
    pub fn note_panics<'a>(&mut self, panics: impl Iterator<Item = (&'a str, &'a str, &'a str)>) {
        const MOST: usize = 3;
        // A pool's workers tend to panic alike, and one line says it for all.
        let mut told = Vec::new();
        for (thread, location, message) in panics {
            let is_own = self.subject.contains(&*Failure::shorten(message));
            if !is_own && told.len() < MOST && !told.contains(&(location, message)) {
                told.push((location, message));
                let line = clip(message.lines().next().unwrap_or_default(), 200);
                self.add_note(&format!("Also, {thread} panicked at {location}: {line}"));
            }
        }
    }

    /// Sets the replay token, and the command line that uses it.
    pub fn set_replay(&mut self, token: &str, command: &str) {
        self.replay = Some(Replay {
            token: token.to_owned(),
            command: command.to_owned(),
            debugger: None,
        });
    }

    /// Says how to run the replay in a debugger. It comes after [`set_replay`](Self::set_replay).
    pub fn set_debugger(&mut self, how: &str) {
        if let Some(replay) = &mut self.replay {
            replay.debugger = Some(how.to_owned());
        }
    }

    /// Warns that the token may not replay, if `schedule` depended on anything but its plan.
    pub fn warn_of_timing(&mut self, schedule: &Schedule) {
        let reason = match (schedule.lost_turn, schedule.used_real_time) {
            (true, _) => "a thread blocked in code that pattrack cannot see",
            (_, true) => "real time played a part in the run",
            _ => return,
        };
        self.add_note(&format!("The token may not replay, because {reason}."));
    }

    /// The report without the source that it quotes, and without the command and the files that have
    /// the test's name.
    pub fn without_source(&self) -> String {
        let mut bare = Self {
            replay: None,
            trace_file: None,
            html_file: None,
            ..self.clone()
        };
        for step in &mut bare.timeline.entries {
            let frames = step.stack.0.iter().map(|frame| Frame {
                source: None,
                ..Frame::clone(frame)
            });
            (step.source, step.stack) = (None, Stack(frames.map(Into::into).collect()));
        }
        bare.to_string()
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
    pub(super) fn new(
        kind: FindingKind,
        subject: String,
        mut timeline: Timeline,
        rows: Vec<usize>,
    ) -> Self {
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
            events: 0,
            cause: Vec::new(),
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
