//! The finding for threads that spin for ever.

use pattrack_core::trace::{ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::draft::Draft;
use super::history::{At, History};
use super::phrases::list;
use super::selection::Rank;
use super::stuck::Waits;
use super::{deadlock, stuck};
use crate::Context;

/// How many spinning threads are described.
const MOST_THREADS: usize = 4;
/// A thread's loop is read from this many of its last events.
const LOOP_EVENTS: usize = 40;
/// How many of the loop's sites are shown.
const MOST_SITES: usize = 3;

/// Explains the loops of the `spinning` threads or, if none is named, of those that ran last.
pub(super) fn explain(
    trace: &mut dyn Trace,
    context: &Context,
    (kind, spinning): (FindingKind, &[ThreadId]),
) -> Result<Finding, TraceError> {
    let history = History::read(trace, context)?;
    if let Some((waits, ticks)) = stuck::is_stuck_beside_timers(&history) {
        return explain_stuck_tasks(
            trace,
            Draft::new(&history, context, history.len() / 2),
            &waits,
            &ticks,
        );
    }
    let tasks = stuck::spinning(&history);
    let (spinning, what) = if tasks.is_empty() {
        (spinning, "thread")
    } else {
        (&tasks[..], "task")
    };
    let mut threads = spinning.to_vec();
    for at in (0..history.len()).rev().take(LOOP_EVENTS) {
        let thread = history.record(at).thread;
        if spinning.is_empty() && !threads.contains(&thread) {
            threads.push(thread);
        }
    }
    let mut draft = Draft::new(&history, context, history.len());
    for &thread in threads.iter().take(MOST_THREADS) {
        explain_loop(&mut draft, thread);
    }
    let subject = match spinning.len() {
        0 => "the run did not finish".to_owned(),
        1 => format!("1 {what} spins for ever"),
        count => format!("{count} {what}s spin for ever"),
    };
    draft.finish(trace, (kind, subject), 0)
}

/// A timer that ticks for ever keeps a run going, but makes its deadlock no less of one.
fn explain_stuck_tasks(
    trace: &mut dyn Trace,
    mut draft: Draft<'_>,
    waits: &Waits,
    ticks: &[At],
) -> Result<Finding, TraceError> {
    let history = draft.history;
    waits.explain(&mut draft);
    let describe = |&at: &At| {
        format!(
            "{} in {}",
            history.thread_name(history.record(at).thread),
            history.place(at).describe()
        )
    };
    let ticks: Vec<String> = ticks.iter().map(describe).collect();
    (draft.explanation).push(format!("Only timers go on firing: for {}.", list(&ticks)));
    draft.finish(
        trace,
        (FindingKind::Deadlock, deadlock::subject(0, waits.len())),
        0,
    )
}

fn explain_loop(draft: &mut Draft<'_>, thread: ThreadId) {
    let history = draft.history;
    let latest = history.of(thread).iter().rev().take(LOOP_EVENTS);
    let latest: Vec<At> = latest.copied().filter(|&at| history.is_shown(at)).collect();
    let site = |at: At| history.record(at).site;
    let mut in_loop: Vec<At> = Vec::new();
    for (index, &at) in latest.iter().enumerate() {
        let repeats = latest[index + 1..].iter().any(|&it| site(it) == site(at));
        if (repeats || index == 0) && in_loop.iter().all(|&it| site(it) != site(at)) {
            in_loop.push(at);
        }
    }
    in_loop.truncate(MOST_SITES);
    let Some(&last) = in_loop.first() else {
        return;
    };
    draft.selection.remark(last, "and so on");
    let mut calls = Vec::new();
    for &at in in_loop.iter().rev() {
        draft.selection.open(at, Rank::Cited, 1);
        let call = history.place(at).describe();
        if !calls.contains(&call) {
            calls.push(call);
        }
    }
    let name = history.thread_name(thread);
    let mut sentence = format!("{name} repeats {}.", list(&calls));

    let is_change = |&at: &At| history.record(at).writes;
    let changes = in_loop
        .iter()
        .filter_map(|&at| history.others_before(at).find(is_change));
    if let Some(change) = changes.max() {
        draft.selection.open(change, Rank::Cited, 1);
        let change = history.what_ran(change);
        sentence += &format!(" No other thread has changed that since {change}.");
    }
    draft.explanation.push(sentence);
}
