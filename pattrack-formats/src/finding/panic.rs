//! The findings for a panic and a crash.

use pattrack_core::trace::{Role, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::draft::{Draft, Ending};
use super::history::{At, History};
use super::selection::Rank;
use crate::{Context, Failure};

/// How many of the failing thread's last calls are picked, if there are no switches to show.
const LAST_CALLS: usize = 6;
/// How many of a call's last events are looked at.
const CALL_EVENTS: usize = 8;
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
    draft.endings.push(Ending {
        thread,
        label: "panics".to_owned(),
        location: location.to_owned(),
        depth: 3,
    });
    pick_last_calls(&mut draft, own);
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
    let own = history.of(thread);
    pick_last_calls(&mut draft, own);
    // What the call has just read is often what it has crashed on.
    let is_in_call = |&&at: &&At| {
        history
            .ending(thread)
            .is_some_and(|it| it.call == history.place(at).call)
    };
    for &at in own.iter().rev().take_while(is_in_call).take(3) {
        draft.selection.open(at, Rank::Conflict, 1);
    }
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
/// Where switches explain the failure, a call that no other thread bears on is left out.
pub(super) fn pick_last_calls(draft: &mut Draft<'_>, own: &[At]) {
    let (history, has_switches) = (draft.history, draft.has_switches());
    let Some(&last) = own.last() else {
        return;
    };
    let (calls, others, depth) = match has_switches {
        true => (1, 0, 0),
        false => (LAST_CALLS, OTHER_EVENTS, 1),
    };
    let is_telling = |&other: &At| history.place(other).role != Role::Release;
    for (age, last) in history
        .last_calls(history.record(last).thread, last)
        .take(calls)
        .enumerate()
    {
        let rank = if age == 0 { Rank::Conflict } else { Rank::Lead };
        let place = history.place(last);
        let is_at_ending = draft
            .endings
            .last()
            .is_some_and(|it| it.location == place.location);
        let is_shared =
            !place.name.starts_with("drop(") && history.others_before(last).next().is_some();
        if !has_switches || is_at_ending || is_shared {
            draft.selection.open(last, rank, depth);
        }
        let mut objects = Vec::new();
        for at in history.call(last).rev().take(CALL_EVENTS) {
            let object = history.record(at).object;
            if objects.contains(&object) || !history.is_telling(at) {
                continue;
            }
            objects.push(object);
            for (index, other) in history
                .others_before(at)
                .filter(is_telling)
                .take(others)
                .enumerate()
            {
                let rank = if index == 0 {
                    Rank::Lead
                } else {
                    Rank::Background
                };
                draft.selection.open(other, rank, depth);
                draft.selection.open(at, Rank::Background, depth);
            }
        }
    }
}
