//! The findings for a data race and a use after free.

use pattrack_core::trace::{Role, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::draft::Draft;
use super::history::History;
use super::phrases::users_location;
use super::selection::Rank;
use super::step::Step;
use crate::memory::{Access, AccessKind, Hazard};
use crate::source::Project;
use crate::{Context, label};

impl Access {
    fn noun(&self) -> &'static str {
        match self.kind {
            AccessKind::Read => "a read",
            AccessKind::Write => "a write",
            AccessKind::AtomicRead => "an atomic load",
            AccessKind::AtomicWrite => "an atomic write",
            AccessKind::Free => "a free",
        }
    }

    fn verb(&self) -> &'static str {
        match self.kind {
            AccessKind::Read => "reads",
            AccessKind::Write => "writes",
            AccessKind::AtomicRead => "loads atomically",
            AccessKind::AtomicWrite => "writes atomically",
            AccessKind::Free => "frees",
        }
    }

    /// `a write by thread 1 at src/lib.rs:7`, as far as that is known.
    fn describe(&self, history: &History) -> String {
        let thread = self
            .thread
            .map(|it| format!(" by {}", history.thread_name(it)));
        let place =
            (self.stack.operation()).map(|it| format!(" at {}", label::location(&it.1.location)));
        [
            self.noun(),
            &thread.unwrap_or_default(),
            &place.unwrap_or_default(),
        ]
        .concat()
    }

    /// Its row, which is no event.
    fn step(&self, thread: ThreadId, history: &History) -> Step {
        let own = history.of(thread);
        let mut step = Step {
            thread_id: thread,
            thread: history.thread_name(thread),
            tick: own.partition_point(|&at| (at as u64) < self.events) as u64 + 1,
            name: self.verb().to_owned(),
            label: self.verb().to_owned(),
            location: users_location(&self.stack, ""),
            culprit: true,
            follows: Some(self.events),
            stack: self.stack.clone(),
            ..Step::new(Role::Mark)
        };
        step.quote(&Project::current());
        step
    }
}

pub(super) fn explain(
    trace: &mut dyn Trace,
    context: &Context,
    hazard: &Hazard,
) -> Result<Finding, TraceError> {
    let (history, [first, second]) = (History::read(trace, context)?, &hazard.accesses);
    let [before, after] = [first, second].map(|it| it.describe(&history));
    let (kind, subject) = match second.kind {
        _ if !hazard.is_use_after_free() => {
            (FindingKind::DataRace, format!("{before} and {after}"))
        }
        AccessKind::Free => {
            let again = after.replacen("a free", "a second free", 1);
            (
                FindingKind::UseAfterFree,
                format!("{again}, after {before}"),
            )
        }
        _ => (
            FindingKind::UseAfterFree,
            format!("{after}, after {before}"),
        ),
    };
    let mut draft = Draft::new(&history, context, history.len().min(second.events as usize));
    // What each thread did next to its access shows what was meant to order them.
    let split = |it: &Access| {
        let own = it.thread.map_or(&[][..], |thread| history.of(thread));
        own.split_at(own.partition_point(|&at| (at as u64) < it.events))
    };
    let is_shown = |at: &&usize| history.is_shown(**at) && history.is_on_data(**at);
    let neighbours = [
        split(first).1.iter().find(is_shown),
        split(second).0.iter().rfind(is_shown),
    ];
    for &at in neighbours.into_iter().flatten() {
        draft.selection.show(at, Rank::Lead);
    }

    let mut sentences = Vec::new();
    if !hazard.memory.is_empty() {
        sentences.push(format!("The memory is {}.", hazard.memory));
    }
    if first.stack.0.is_empty() {
        sentences.push("The first access has no stack, since the failure did not repeat when stacks were kept.".to_owned());
    } else if kind == FindingKind::DataRace && context.weakness.remedies.is_empty() {
        sentences.push(
            "Nothing orders the two: no lock, channel or join lies between them, and no atomic that \
             a stronger `Ordering` would make one of."
                .to_owned(),
        );
    }
    draft.explanation.splice(..0, sentences);
    let stack_lines = hazard
        .accesses
        .iter()
        .map(|it| it.stack.summary().len() + 3)
        .sum();
    let mut finding = draft.finish(trace, (kind, subject), stack_lines)?;
    for access in &hazard.accesses {
        if let Some(thread) = access.thread {
            finding.insert(access.step(thread, &history));
        }
    }
    Ok(finding)
}

impl Finding {
    /// Adds a row that is no event, after the calls that begin before it.
    fn insert(&mut self, step: Step) {
        let timeline = &mut self.timeline;
        let is_before = |it: &Step| it.event.or(it.follows) <= step.follows;
        let index = timeline.entries.partition_point(is_before);
        timeline.entries.insert(index, step);
        let ends = timeline
            .edges
            .iter_mut()
            .flat_map(|edge| [&mut edge.from, &mut edge.to]);
        for entry in ends.chain(&mut self.rows) {
            *entry += usize::from(*entry >= index);
        }
        self.rows
            .insert(self.rows.partition_point(|&row| row < index), index);
        for (number, &row) in self.rows.iter().enumerate() {
            timeline.entries[row].row = Some(number + 1);
        }
        self.steps = self.rows().cloned().collect();
    }
}
