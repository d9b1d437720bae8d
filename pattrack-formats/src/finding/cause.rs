//! The sentences that a report leads with: one for each switch that the failure needs.

use std::time::Duration;

use pattrack_core::sort;
use pattrack_core::trace::ThreadId;

use super::history::{At, History};
use super::pause::Pause;
use super::selection::{Rank, Selection};
use super::tasks;
use crate::{Interleaving, Switch, SwitchKind};

/// How many of the last switches are looked at, and how many get a sentence.
const MOST_STUDIED: usize = 30;
const MOST_MAIN: usize = 3;

/// Explains the switches that come before `end`, and picks the events that show them.
pub(super) fn explain(
    history: &History,
    interleaving: &Interleaving,
    end: At,
    selection: &mut Selection,
) -> Vec<String> {
    if interleaving.switches.is_empty() {
        let branch =
            (interleaving.has_passed).then(|| tasks::default_branch(history, end, selection));
        let sentence = match interleaving.has_passed {
            true if history.has_tasks() => {
                "No switch was forced: the test fails when tasks run in their usual order, although \
                 it passes in others."
            }
            true => {
                "No switch was forced: the test fails when each thread runs until it blocks, \
                     although it passes in other orders."
            }
            false => "No switch is needed: the test fails in any order tried.",
        };
        return [sentence.to_owned()]
            .into_iter()
            .chain(branch.flatten())
            .collect();
    }
    let mut switches: Vec<&Switch> = interleaving.switches.iter().collect();
    switches.retain(|switch| moment(history, switch) <= end);
    sort::by_key(&mut switches, |switch| moment(history, switch));
    let mut left_out = switches.len().saturating_sub(MOST_STUDIED);
    switches.drain(..left_out);

    // Often one switch does the harm, and the others only get the threads to where it can.
    let pause = |switch: &Switch| match switch.kind {
        SwitchKind::Pause(site) => Some(Pause::new(
            history,
            (switch.thread, switch.events),
            site,
            end,
        )),
        SwitchKind::Yield => Pause::at_await(history, (switch.thread, switch.events), end),
        _ => None,
    };
    let is_next =
        |switch: &Switch| matches!(switch.kind, SwitchKind::Next(_) | SwitchKind::Task(_));
    let last = switches.iter().rposition(|switch| !is_next(switch));
    let is_all_next = switches.iter().all(|switch| is_next(switch));
    let (mut main, mut minor) = (Vec::new(), Vec::new());
    for (index, &switch) in switches.iter().enumerate() {
        let pause = pause(switch);
        let is_main = match &pause {
            Some(pause) => pause.is_telling() || last == Some(index),
            None => !is_next(switch) || is_all_next,
        };
        if is_main { &mut main } else { &mut minor }.push((switch, pause));
    }
    minor.splice(..0, main.drain(..main.len().saturating_sub(MOST_MAIN)));

    let mut sentences = Vec::new();
    for (switch, pause) in main.into_iter().rev() {
        let clause = match pause {
            Some(pause) => Some(pause.explain(selection)),
            None => clause(history, switch, end, selection),
        };
        let start = if sentences.is_empty() {
            ""
        } else {
            "Before that, "
        };
        sentences.extend(clause.map(|clause| format!("{start}{clause}.")));
    }
    left_out += minor.len();
    if minor.len() > 1 {
        minor.retain(|(_, pause)| pause.as_ref().is_none_or(|it| !it.is_inside_call()));
    }
    if minor.len() + sentences.len() <= MOST_MAIN {
        left_out -= minor.len();
        let clauses = minor.into_iter().filter_map(|(switch, pause)| match pause {
            Some(pause) => Some(pause.mention(selection)),
            None => clause(history, switch, end, selection),
        });
        let clauses: Vec<String> = clauses.collect();
        if !clauses.is_empty() {
            sentences.push(format!("For that to happen, {}.", clauses.join(", and ")));
        }
    }
    let actors = actors(history);
    match left_out {
        0 => {}
        1 => sentences.push(format!("One more switch brought the {actors} there.")),
        more => sentences.push(format!("{more} more switches brought the {actors} there.")),
    }
    sentences
}

/// How many events the run had had at `switch`, as far as its own thread's show that.
fn moment(history: &History, switch: &Switch) -> At {
    let (before, after) = history.split(switch.thread, switch.events);
    match (switch.kind, before.last(), after.first()) {
        (SwitchKind::Timeout(_), _, Some(&timeout)) => timeout,
        (SwitchKind::Task(_) | SwitchKind::EarlyResume(_), ..) => {
            tasks::window_start(history, switch)
        }
        (_, last, _) => last.map_or(0, |last| last + 1),
    }
}

/// What happened at a switch that is no pause.
fn clause(
    history: &History,
    switch: &Switch,
    end: At,
    selection: &mut Selection,
) -> Option<String> {
    if let Some(clause) = tasks::clause(history, switch, end, selection) {
        return Some(match switch.kind {
            SwitchKind::Timeout(length) => clause + &delay(history, length),
            _ => clause,
        });
    }
    let name = history.thread_name(switch.thread);
    let (before, after) = history.split(switch.thread, switch.events);
    let is_shown = |at: &At| history.is_shown(*at);
    let first_of = |thread: ThreadId| {
        let own = history.of(thread);
        let start = own.partition_point(|&at| at < moment(history, switch));
        own[start..]
            .iter()
            .copied()
            .filter(|&at| at < end)
            .filter(is_shown)
    };
    let mut cite = |at: At, remark: Option<&str>| {
        selection.show(at, Rank::Cited);
        remark.inspect(|remark| selection.remark(at, remark));
        history.place(at).describe()
    };
    Some(match switch.kind {
        SwitchKind::Pause(_)
        | SwitchKind::Yield
        | SwitchKind::Task(_)
        | SwitchKind::EarlyResume(_)
        | SwitchKind::Branch => return None,
        SwitchKind::Next(next) => {
            let is_users = |&at: &At| history.place(at).is_users() && history.is_on_data(at);
            let at = first_of(next).find(is_users).or(first_of(next).next())?;
            cite(at, None);
            format!(
                "{}, ahead of other threads that were ready",
                history.what_ran(at)
            )
        }
        // A runtime keeps the timers of its tasks, and waits for the first of them.
        SwitchKind::Timeout(length)
            if after
                .first()
                .is_some_and(|&at| !history.place(at).is_users()) =>
        {
            let is_awaited = |&at: &At| history.place(at).name.ends_with(".await");
            let call = (after[0]..end)
                .find(is_awaited)
                .map(|at| format!(" for {}", cite(at, None)));
            format!(
                "{name} fired a timer{}{}",
                call.unwrap_or_default(),
                delay(history, length)
            )
        }
        SwitchKind::Timeout(length) => {
            let at = after.iter().copied().find(is_shown);
            let call = at.map(|at| format!(" in {}", cite(at, Some("timed out"))));
            format!(
                "{name} timed out{}{}",
                call.unwrap_or_default(),
                delay(history, length)
            )
        }
        SwitchKind::Sleep(length) => {
            let last = before.iter().copied().rfind(is_shown);
            let call = last.map(|at| format!(" after {}", cite(at, Some("sleeps"))));
            if let Some(next) = after.iter().copied().find(is_shown).filter(|&at| at < end) {
                cite(next, None);
            }
            format!(
                "{name} woke from its sleep{}{}. A sleep orders nothing",
                call.unwrap_or_default(),
                delay(history, length)
            )
        }
        SwitchKind::SpuriousWakeup(woken) => {
            let at = first_of(woken).next();
            let call = at.map(|at| format!(" in {}", cite(at, Some("woke up spuriously"))));
            let (name, call) = (history.thread_name(woken), call.unwrap_or_default());
            format!("{name} had a spurious wake-up{call}, which that wait is allowed to have")
        }
        SwitchKind::LaterWaiter => {
            let at = after.iter().copied().find(is_shown)?;
            let call = cite(at, Some("woke a later waiter"));
            format!("{name}, in {call}, woke a waiter other than the one that had waited longest")
        }
    })
}

fn actors(history: &History) -> &'static str {
    if history.has_tasks() {
        "tasks"
    } else {
        "threads"
    }
}

fn delay(history: &History, length: Duration) -> String {
    let actors = actors(history);
    let rounded = match length.as_micros() {
        0 => return format!(" before the other {actors} had run"),
        1..1000 => format!("{length:.0?}"),
        999_950..1_000_000 => "1s".to_owned(),
        _ => format!("{length:.1?}").replace(".0", ""),
    };
    format!(", with a delay: other {actors} were held back for {rounded}, as on a busy machine")
}
