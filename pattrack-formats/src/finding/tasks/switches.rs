//! The clauses for the switches that choose among tasks, branches and timers.

use pattrack_core::trace::ThreadId;

use crate::finding::history::{At, History};
use crate::finding::selection::{Rank, Selection};
use crate::{Switch, SwitchKind, TaskEvent, label};

/// How many events the run had had when the actor of `switch` could first have gone on.
pub(in crate::finding) fn window_start(history: &History, switch: &Switch) -> At {
    let (before, after) = history.split(switch.thread, switch.events);
    let next = after.first().copied().unwrap_or(history.len());
    let Some(last) = before
        .iter()
        .copied()
        .rfind(|&at| history.task_event(at).is_some())
    else {
        // It has yet to start, and its first event is on the object of its spawn.
        let object = after.first().and_then(|&at| history.record(at).object);
        let spawns =
            |&at: &At| history.is(at, TaskEvent::Spawn) && history.record(at).object == object;
        return (0..next).rfind(spawns).map_or(0, |spawn| spawn + 1);
    };
    let wakes = |&at: &At| {
        history.is(at, TaskEvent::Wake) && history.record(at).object == history.record(last).object
    };
    let woken = (last..next)
        .find(wakes)
        .filter(|_| history.is(last, TaskEvent::Suspend));
    woken.unwrap_or(last) + 1
}

/// What happened at `switch`, if it is one of those.
pub(in crate::finding) fn clause(
    history: &History,
    switch: &Switch,
    end: At,
    selection: &mut Selection,
) -> Option<String> {
    let name = history.thread_name(switch.thread);
    let after = history.split(switch.thread, switch.events).1;
    let mut cite_first = |actor: ThreadId| {
        let start = window_start(history, switch);
        let is_poll = |at: &At| {
            *at >= start
                && matches!(
                    history.task_event(*at),
                    Some(TaskEvent::Start | TaskEvent::Resume)
                )
        };
        let poll = history.of(actor).iter().copied().find(is_poll);
        let mut events = poll.into_iter().flat_map(|poll| history.own_after(poll));
        let first = events
            .find(|&at| history.is_telling(at))
            .filter(|&at| at < end);
        first.inspect(|&at| selection.show(at, Rank::Adjacent));
        history.thread_name(actor)
    };
    Some(match switch.kind {
        SwitchKind::Task(first) => format!("{} was polled ahead of {name}", cite_first(first)),
        SwitchKind::EarlyResume(main) => {
            format!("{} resumed while {name} could still run", cite_first(main))
        }
        SwitchKind::Branch => {
            let select = *after.first()?;
            format!(
                "{}, having started at another branch",
                describe_select(history, select, selection)
            )
        }
        SwitchKind::Timeout(_) => {
            let first = *after.first()?;
            return match (history.task_event(first), history.place(first).is_users()) {
                (Some(_), _) => fired(history, after.iter().copied(), selection),
                (None, true) => None,
                // A runtime keeps the timers of its tasks, and waits for the first of them.
                (None, false) => fired(history, first..end, selection),
            };
        }
        _ => return None,
    })
}

/// The first timer that is found to have fired among `events`.
fn fired(
    history: &History,
    mut events: impl Iterator<Item = At>,
    selection: &mut Selection,
) -> Option<String> {
    let at = events.find(|&at| history.is(at, TaskEvent::TimerFired))?;
    let is_task_event =
        |&at: &At| history.task_event(at).is_some() && !history.is(at, TaskEvent::Cancel);
    let is_timeout = (history.own_after(at).find(is_task_event))
        .is_some_and(|it| history.is(it, TaskEvent::TimedOut));
    let (what, remark) = if is_timeout {
        ("timeout", "timed out")
    } else {
        ("timer", "its time has come")
    };
    selection.remark(at, remark);
    let name = history.thread_name(history.record(at).thread);
    Some(format!(
        "the {what} of {name} in {} fired",
        history.describe_await(at)
    ))
}

/// The last event of the branch that has won the poll of the `select!` which begins at `select`.
fn winner(history: &History, select: At) -> Option<At> {
    use TaskEvent::{Await, Select, SelectEnd, Suspend, Yield};
    let depth = |at: At| history.place(at).stack.async_frames().len();
    let ends = |&at: &At| match history.task_event(at) {
        Some(Suspend | Yield) => true,
        Some(SelectEnd | Select) => depth(at) <= depth(select),
        _ => false,
    };
    let end = history
        .own_after(select)
        .find(ends)
        .filter(|&at| history.is(at, SelectEnd))?;
    let mut polled = history.own_before(end).take_while(|&at| at > select);
    polled.find(|&at| history.is_telling(at) || history.is(at, Await))
}

/// What came of that poll.
fn describe_select(history: &History, select: At, selection: &mut Selection) -> String {
    let name = history.thread_name(history.record(select).thread);
    let location = label::location(&history.place(select).location);
    let Some(won) = winner(history, select) else {
        return format!("{name} polled the `select!` at {location}");
    };
    selection.remark(won, "wins the select!");
    format!(
        "{name} took the branch with `{}` in the `select!` at {location}",
        history.place(won).name
    )
}

/// For a failure that needs no switch, a sentence on the last `select!` before `end` that was won.
pub(in crate::finding) fn default_branch(
    history: &History,
    end: At,
    selection: &mut Selection,
) -> Option<String> {
    let is_users = |&at: &At| history.is(at, TaskEvent::Select) && history.place(at).is_users();
    let select = (0..end)
        .rev()
        .filter(is_users)
        .find(|&at| winner(history, at).is_some())?;
    let clause = describe_select(history, select, selection);
    Some(format!(
        "{clause}. A `select!` starts at a random branch, so any that is ready may win."
    ))
}
