//! A panic, crash, deadlock or hang on its way to being a finding.

use std::ops::Range;

use pattrack_core::sort;
use pattrack_core::trace::{Role, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::excerpt::Timeline;
use super::history::{At, History};
use super::phrases::users_location;
use super::selection::{Row, Selection};
use super::step::Step;
use super::{cause, tasks, weak};

use crate::source::Project;
use crate::{Context, Interleaving, PAGE_LINES, PAGE_WIDTH};

/// How many of a report's lines are blank, or come from the front end.
const RESERVED_LINES: usize = 13;
/// The table always has room for this many.
const LEAST_TABLE_LINES: usize = 12;
/// The timeline shows up to this many calls on each side of a row, and this many in all.
const NEIGHBOURS: usize = 30;
const MOST_ENTRIES: usize = 150;

/// How a thread ended up, which is no event.
pub(super) struct Ending {
    pub(super) thread: ThreadId,
    pub(super) label: String,
    pub(super) location: String,
    /// Into how many dependencies its call is opened.
    pub(super) depth: usize,
}

pub(super) struct Draft<'a> {
    pub(super) history: &'a History,
    pub(super) context: &'a Context,
    /// The events from here on came too late to matter.
    end: At,
    pub(super) selection: Selection,
    pub(super) endings: Vec<Ending>,
    cause: Vec<String>,
    pub(super) explanation: Vec<String>,
}

impl<'a> Draft<'a> {
    /// A draft that explains the switches before `end`.
    pub(super) fn new(history: &'a History, context: &'a Context, end: At) -> Self {
        let mut selection = Selection::default();
        let mut cause = weak::causes(history, &context.weakness.departures, &mut selection);
        let is_telling = |it: &&Interleaving| cause.is_empty() || !it.switches.is_empty();
        if let Some(interleaving) = context.interleaving.as_ref().filter(is_telling) {
            cause.extend(cause::explain(history, interleaving, end, &mut selection));
        }
        let explanation = tasks::explain_drops(history, end, &mut selection);
        Self {
            history,
            context,
            end,
            selection,
            endings: Vec::new(),
            cause,
            explanation,
        }
    }

    /// Whether there are switches to explain the failure.
    pub(super) fn has_switches(&self) -> bool {
        (self.context.interleaving.iter()).any(|interleaving| !interleaving.switches.is_empty())
            || !self.context.weakness.departures.is_empty()
    }

    /// Chooses the rows, and plays `trace` once more for what they show. The report will have
    /// `more_lines` that the draft does not know of.
    pub(super) fn finish(
        mut self,
        trace: &mut dyn Trace,
        (kind, subject): (FindingKind, String),
        more_lines: usize,
    ) -> Result<Finding, TraceError> {
        let advice = weak::advice(
            self.history,
            &self.context.weakness.remedies,
            &mut self.selection,
        );
        self.explanation.extend(advice);
        let (history, room) = (self.history, self.room(&subject, more_lines));
        let mut rows = self.selection.rows(history, self.end, room);
        // The call that a thread is blocked in has its row at the end.
        rows.retain(|row| {
            let thread = history.record(row.picked).thread;
            let is_last = history.of(thread).last() == Some(&(row.events.end - 1));
            let is_ending = self.endings.iter().any(|ending| ending.thread == thread)
                && (history.ending(thread))
                    .is_some_and(|it| it.call == history.place(row.picked).call);
            !(is_last && is_ending && row.inside.is_empty() && row.remarks.is_empty())
        });
        let end = rows.last().map_or(0, |row| row.events.end).max(self.end);
        let calls = calls_around(history, &rows, end);
        let (mut timeline, tracker) = Timeline::of_calls(trace, &calls, end)?;
        if timeline.entries.len() != calls.len() {
            return Err(TraceError::new("the trace changed while it was being read"));
        }
        for (entry, call) in timeline.entries.iter_mut().zip(&calls) {
            entry.set_stack(history.place(call.start).stack.clone());
            let site = history.record(call.start).site;
            if call.len() > 1 && call.clone().all(|at| history.record(at).site == site) {
                entry.label += &format!(" ×{}", call.len());
            }
        }

        let mut shown = Vec::new();
        for row in rows {
            let index = calls.partition_point(|call| call.start < row.events.start);
            let entry = &mut timeline.entries[index];
            if row.picked != row.events.start {
                entry.set_stack(history.place(row.picked).stack.clone());
            }
            entry.sequel = row.sequel;
            (entry.inside, entry.remarks) = (row.inside, row.remarks);
            shown.push(index);
        }
        for ending in self.endings {
            let stack = self.context.ending(ending.thread);
            let frames = stack.opened(ending.depth).into_iter();
            shown.push(timeline.entries.len());
            timeline.entries.push(Step {
                thread_id: ending.thread,
                thread: history.thread_name(ending.thread),
                tick: tracker.ticks(ending.thread) + 1,
                name: ending.label.clone(),
                label: ending.label,
                location: users_location(&stack, &ending.location),
                held: tracker.held(&history.catalog, ending.thread),
                culprit: true,
                inside: frames.map(|it| stack.0[it].clone()).enumerate().collect(),
                stack,
                ..Step::new(Role::Mark)
            });
        }
        let project = Project::current();
        for &row in &shown {
            timeline.entries[row].quote(&project);
        }
        let mut finding = Finding::new(kind, subject, timeline, shown);
        (finding.cause, finding.explanation) = (self.cause, self.explanation);
        finding.events = end as u64;
        Ok(finding)
    }

    /// How many lines are left for the rows that are events.
    fn room(&self, subject: &str, more_lines: usize) -> usize {
        let sentences = self.cause.iter().chain(&self.explanation);
        let prose = sentences.map(String::as_str).chain(subject.lines().take(8));
        let prose: usize = prose.map(|text| text.len() / (PAGE_WIDTH - 10) + 1).sum();
        let opened = |it: &Ending| self.context.ending(it.thread).opened(it.depth).len();
        let endings = self.endings.iter().map(|ending| 2 + opened(ending));
        let used = RESERVED_LINES + prose + endings.sum::<usize>() + more_lines;
        PAGE_LINES.saturating_sub(used).max(LEAST_TABLE_LINES)
    }
}

/// The calls of `rows`, and as many of their neighbours before `end` as a timeline holds.
fn calls_around(history: &History, rows: &[Row], end: At) -> Vec<Range<At>> {
    let mut calls: Vec<Range<At>> = rows.iter().map(|row| row.events.clone()).collect();
    let mut spans = calls.clone();
    spans.push(end..end);
    for _ in 0..NEIGHBOURS {
        for span in &mut spans {
            let earlier = span.start.checked_sub(1).map(|at| history.call(at));
            let later = (span.end < end).then(|| history.call(span.end));
            for call in earlier.into_iter().chain(later) {
                *span = span.start.min(call.start)..span.end.max(call.end);
                let is_wanted = history.is_shown(call.start) && call.end <= end;
                if is_wanted && calls.len() < MOST_ENTRIES && !calls.contains(&call) {
                    calls.push(call);
                }
            }
        }
    }
    sort::by_key(&mut calls, |call| call.start);
    calls
}
