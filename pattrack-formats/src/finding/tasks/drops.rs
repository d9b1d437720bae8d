//! Futures that were dropped half done: by a `select!`, a timeout or an abort.

use pattrack_core::sort;

use crate::finding::history::{At, History};
use crate::finding::selection::Selection;
use crate::{TaskEvent, label};

/// How many drops get a sentence, and how many of the last are looked at.
const MOST_TOLD: usize = 2;
const MOST_STUDIED: usize = 200;
/// The futures of libraries that lose something when they are dropped, by the ends of their names.
const UNSAFE_TO_CANCEL: [&str; 8] = [
    "ReadExact.await",
    "ReadLine.await",
    "ReadToEnd.await",
    "ReadToString.await",
    "WriteAll.await",
    "Copy.await",
    "Sender::send.await",
    "Barrier::wait.await",
];

/// How much a drop may have lost, from the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loss {
    /// It had got past an earlier call.
    Work,
    /// It was in the user's code, which may have done what no event shows.
    Unknown,
}

/// Sentences on the drops before `end` that are likeliest to have done harm.
pub(in crate::finding) fn explain_drops(
    history: &History,
    end: At,
    selection: &mut Selection,
) -> Vec<String> {
    let is_drop = |&at: &At| history.is(at, TaskEvent::Cancel) || history.is(at, TaskEvent::Abort);
    let drops = (0..end)
        .rev()
        .filter(is_drop)
        .filter(|&at| history.place(at).is_users());
    let mut drops: Vec<(Loss, At)> = drops
        .take(MOST_STUDIED)
        .filter_map(|at| Some((loss(history, at)?, at)))
        .collect();
    sort::by_key(&mut drops, |drop| drop.0);
    let mut told: Vec<(Loss, At)> = Vec::new();
    for (loss, at) in drops {
        let is_new = |it: &(Loss, At)| {
            it.0 == loss && loss == Loss::Work && history.place(it.1).call != history.place(at).call
        };
        if told.len() < MOST_TOLD && told.iter().all(is_new) {
            told.push((loss, at));
        }
    }
    sort::by_key(&mut told, |drop| drop.1);
    told.into_iter()
        .map(|(loss, at)| describe(history, at, loss, selection))
        .collect()
}

/// The event that says what has dropped the future.
fn cause(history: &History, drop: At) -> Option<At> {
    match history.is(drop, TaskEvent::Abort) {
        true => Some(drop),
        false => history
            .own_after(drop)
            .find(|&at| !history.is(at, TaskEvent::Cancel)),
    }
}

/// What the drop may have lost, if anything.
fn loss(history: &History, drop: At) -> Option<Loss> {
    let cause = cause(history, drop)?;
    let [outer, own] = [cause, drop].map(|at| history.place(at).stack.async_frames());
    let name = &history.place(drop).name;
    if UNSAFE_TO_CANCEL
        .iter()
        .any(|unsafe_end| name.ends_with(unsafe_end))
    {
        return Some(Loss::Work);
    }
    let is_abort = cause == drop;
    let depth = if is_abort { 0 } else { outer.len() };
    let function = &own.get(depth)?.function;
    let is_this_race = |&at: &At| {
        is_abort
            || history.place(at).stack.async_frames().starts_with(&outer)
            || history.task_event(at).is_some()
    };
    let is_earlier_race =
        |&at: &At| !is_abort && history.place(at).stack == history.place(cause).stack;
    let is_work = |at: At| {
        let frames = history.place(at).stack.async_frames();
        history.is_telling(at)
            && frames
                .get(depth)
                .is_some_and(|frame| frame.function == *function)
            && frames != own
    };
    // Between its polls, the future that a thread blocks on is in the executor's code.
    let earlier = history
        .own_before(drop)
        .filter(|&at| history.place(at).is_users());
    let mut earlier = earlier.take_while(|at| is_this_race(at) && !is_earlier_race(at));
    Some(if earlier.any(is_work) {
        Loss::Work
    } else {
        Loss::Unknown
    })
}

fn describe(history: &History, drop: At, loss: Loss, selection: &mut Selection) -> String {
    let (name, waits) = (
        history.thread_name(history.record(drop).thread),
        history.describe_await(drop),
    );
    let how = if loss == Loss::Work { " half done" } else { "" };
    let cause = cause(history, drop).unwrap_or(drop);
    let by = match history.task_event(cause) {
        Some(TaskEvent::SelectEnd) => "select!",
        Some(TaskEvent::TimedOut) => "timeout",
        _ => {
            selection.remark(drop, "aborted here");
            let aborts =
                |&at: &At| history.place(at).is_users() && history.place(at).name.contains("abort");
            let abort = history.others_before(drop).find(aborts);
            let by = abort.map(|at| format!(", by {}", history.place(at).describe()));
            return format!(
                "{name} was aborted{how}{}, as it waited in {waits}.",
                by.unwrap_or_default()
            );
        }
    };
    selection.remark(drop, &format!("dropped here, by the {by}"));
    let depth = history.place(cause).stack.async_frames().len();
    let frames = history.place(drop).stack.async_frames();
    let future = frames.get(depth).map_or("a future".to_owned(), |it| {
        format!("the future of `{}`", it.name())
    });
    let location = label::location(&history.place(cause).location);
    format!("In {name}, the `{by}` at {location} dropped {future}{how}, as it waited in {waits}.")
}
