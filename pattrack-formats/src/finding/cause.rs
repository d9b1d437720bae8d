//! The sentences that a report leads with: one for each switch that the failure needs.

use std::time::Duration;

use pattrack_core::sort;
use pattrack_core::trace::ThreadId;

use super::history::{At, History};
use super::pause::Pause;
use super::selection::{Rank, Selection};
use crate::{Interleaving, Switch, SwitchKind};

/// How many switches get a sentence.
const MOST_SWITCHES: usize = 5;

/// Explains the switches that come before `end`, and picks the events that show them.
pub(super) fn explain(
    history: &History,
    interleaving: &Interleaving,
    end: At,
    selection: &mut Selection,
) -> Vec<String> {
    if interleaving.switches.is_empty() {
        let sentence = match interleaving.has_passed {
            true => {
                "No switch was forced: the test fails when each thread runs until it blocks, \
                     although it passes in other orders."
            }
            false => "No switch is needed: the test fails in any order tried.",
        };
        return vec![sentence.to_owned()];
    }
    let mut switches: Vec<&Switch> = interleaving.switches.iter().collect();
    switches.retain(|switch| moment(history, switch) <= end);
    // Which thread goes next says least, and so is the first to be left out.
    sort::by_key(&mut switches, |it| matches!(it.kind, SwitchKind::Next(_)));
    let left_out = switches.len().saturating_sub(MOST_SWITCHES);
    switches.truncate(MOST_SWITCHES);
    sort::by_key(&mut switches, |switch| moment(history, switch));

    let explain = |switch: &&Switch| sentence(history, switch, end, selection);
    let mut sentences: Vec<String> = switches.iter().filter_map(explain).collect();
    match left_out {
        0 => {}
        1 => sentences.push("It takes one more switch, which is not shown.".to_owned()),
        more => sentences.push(format!(
            "It takes {more} more switches, which are not shown."
        )),
    }
    sentences
}

/// How many events the run had had at `switch`, as far as its own thread's show that.
fn moment(history: &History, switch: &Switch) -> At {
    let (before, after) = history.split(switch.thread, switch.events);
    match (switch.kind, before.last(), after.first()) {
        (SwitchKind::Timeout(_), _, Some(&timeout)) => timeout,
        (_, last, _) => last.map_or(0, |last| last + 1),
    }
}

fn sentence(
    history: &History,
    switch: &Switch,
    end: At,
    selection: &mut Selection,
) -> Option<String> {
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
        selection.open(at, Rank::Cited, 1);
        remark.inspect(|remark| selection.remark(at, remark));
        history.place(at).describe()
    };
    Some(match switch.kind {
        SwitchKind::Pause(pending) => {
            let pause = Pause::new(history, (switch.thread, switch.events), pending, end);
            pause.explain(selection)
        }
        SwitchKind::Next(next) => {
            let is_users = |&at: &At| history.place(at).is_users() && history.is_on_data(at);
            let at = first_of(next).find(is_users).or(first_of(next).next())?;
            cite(at, None);
            format!(
                "{}, ahead of other threads that were ready.",
                history.what_ran(at)
            )
        }
        SwitchKind::Timeout(length) => {
            let at = after.iter().copied().find(is_shown);
            let call = at.map(|at| format!(" in {}", cite(at, Some("timed out"))));
            format!(
                "{name} timed out{}{}.",
                call.unwrap_or_default(),
                delay(length)
            )
        }
        SwitchKind::Sleep(length) => {
            let last = before.iter().copied().rfind(is_shown);
            let call = last.map(|at| format!(" after {}", cite(at, Some("sleeps"))));
            if let Some(next) = after.iter().copied().find(is_shown).filter(|&at| at < end) {
                cite(next, None);
            }
            format!(
                "The sleep of {name}{} ended{}. A sleep orders nothing.",
                call.unwrap_or_default(),
                delay(length)
            )
        }
        SwitchKind::SpuriousWakeup(woken) => {
            let at = first_of(woken).next();
            let call = at.map(|at| format!(" in {}", cite(at, Some("woke up spuriously"))));
            let (name, call) = (history.thread_name(woken), call.unwrap_or_default());
            format!("{name} had a spurious wake-up{call}, which that wait is allowed to have.")
        }
        SwitchKind::LaterWaiter => {
            let at = after.iter().copied().find(is_shown)?;
            let call = cite(at, Some("woke a later waiter"));
            format!("On {name}, {call} woke a waiter other than the one that had waited longest.")
        }
    })
}

fn delay(length: Duration) -> String {
    let rounded = match length.as_micros() {
        0 => return " before the other threads had run".to_owned(),
        1..1000 => format!("{length:.0?}"),
        _ => format!("{length:.1?}").replace(".0", ""),
    };
    format!(", with a delay: other threads were held back for {rounded}, as on a busy machine")
}
