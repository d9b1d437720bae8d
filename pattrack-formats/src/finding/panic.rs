//! The findings for a panic and a crash.

use pattrack_core::trace::{Role, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::draft::{Draft, Ending};
use super::history::{At, History};
use super::selection::Rank;
use crate::{Context, Failure};

/// How many of the failing thread's last calls are picked: with switches to show, and without.
const FEW_CALLS: usize = 2;
const MANY_CALLS: usize = 6;
/// How many events of other threads are, on the object of each.
const OTHER_EVENTS: usize = 3;

pub(super) fn explain_panic(
    trace: &mut dyn Trace,
    context: &Context,
    thread: ThreadId,
    (message, location): (&str, &str),
    after: Option<u64>,
) -> Result<Finding, TraceError> {
    let history = History::read(trace, context)?;
    // What the thread does while it unwinds comes after the panic, and explains nothing.
    let (own, unwinding) = history.split(thread, after.unwrap_or(u64::MAX));
    let end = unwinding.first().copied().unwrap_or(history.len());
    let mut draft = Draft::new(&history, context, end);
    pick_last_calls(&mut draft, own);
    draft.endings.push(Ending {
        thread,
        label: "panics".to_owned(),
        location: location.to_owned(),
        depth: 3,
    });
    let subject = Failure::shorten(message).into_owned();
    draft.finish(trace, (FindingKind::Panic, subject), 0)
}

pub(super) fn explain_crash(
    trace: &mut dyn Trace,
    context: &Context,
    thread: ThreadId,
    message: &str,
) -> Result<Finding, TraceError> {
    let history = History::read(trace, context)?;
    let mut draft = Draft::new(&history, context, history.len());
    pick_last_calls(&mut draft, history.of(thread));
    draft.endings.push(Ending {
        thread,
        label: "crashes".to_owned(),
        location: String::new(),
        depth: 0,
    });
    let subject = Failure::shorten(message).into_owned();
    let stack_lines = context.ending(thread).summary().len() + 2;
    draft.finish(trace, (FindingKind::Crash, subject), stack_lines)
}

/// Picks the calls that the events `own` end with, and what other threads last did to their objects.
pub(super) fn pick_last_calls(draft: &mut Draft<'_>, own: &[At]) {
    let history = draft.history;
    let has_switches = draft.has_switches();
    let count = if has_switches { FEW_CALLS } else { MANY_CALLS };
    for (age, last) in history.last_calls(own).take(count).enumerate() {
        let rank = if age == 0 { Rank::Conflict } else { Rank::Lead };
        draft.selection.open(last, rank, usize::from(age == 0));
        let mut objects = Vec::new();
        for at in history.call(last).rev().take(8) {
            let object = history.record(at).object;
            if objects.contains(&object) || history.place(at).counts_owners {
                continue;
            }
            objects.push(object);
            let is_telling = |&other: &At| {
                history.place(other).role != Role::Release
                    && (history.record(other).writes || !has_switches)
            };
            let others = history.others_before(at).filter(is_telling);
            for (index, other) in others
                .take(if has_switches { 1 } else { OTHER_EVENTS })
                .enumerate()
            {
                let rank = if index == 0 {
                    Rank::Lead
                } else {
                    Rank::Background
                };
                draft.selection.open(other, rank, 1);
                draft.selection.open(at, Rank::Background, 1);
            }
        }
    }
}
