//! The finding for a violated pattern.

use pattrack_core::monitor::Violation;
use pattrack_core::pattern::Pattern;
use pattrack_core::sort;
use pattrack_core::trace::{LockMode, ThreadId, Trace, TraceError};

use super::contents::{Finding, FindingKind};
use super::excerpt::{SHORT_RUN, Timeline};
use super::phrases::list;
use super::step::Step;
use crate::label;
use crate::source::Project;

/// In a long run, how many events of its own thread are shown on each side of a step.
const OWN_CONTEXT: u64 = 3;
/// How many events of any thread are.
const NEAR_CONTEXT: u64 = 1;
/// How far past the last step its thread's next events are looked for.
const LOOK_AHEAD: u64 = 1000;
/// How many swaps get a sentence.
const MOST_SWAPS: usize = 4;

pub(super) fn explain(
    trace: &mut dyn Trace,
    pattern: &Pattern,
    violation: &Violation,
) -> Result<Finding, TraceError> {
    let mut timeline = excerpt(trace, violation, &[])?;
    let mut acquisitions = Vec::new();
    for matched in entries(&timeline, violation)? {
        let held = timeline.entries[matched].held.iter().rev().take(4);
        acquisitions.extend(
            held.map(|held| held.since)
                .filter(|&at| timeline.entry(at).is_none()),
        );
    }
    if !acquisitions.is_empty() {
        timeline = excerpt(trace, violation, &acquisitions)?;
    }
    let matched = entries(&timeline, violation)?;
    let project = Project::current();
    for &entry in &matched {
        timeline.entries[entry].quote(&project);
        timeline.entries[entry].culprit = true;
    }

    let mut order: Vec<usize> = (0..timeline.entries.len()).collect();
    let kind = if violation.observed {
        FindingKind::Observed
    } else {
        sort::by_key(&mut order, |&entry| {
            let Step {
                thread_id, tick, ..
            } = timeline.entries[entry];
            let part = u32::try_from(tick)
                .ok()
                .and_then(|tick| violation.witness.part(thread_id, tick));
            part.unwrap_or(usize::MAX)
        });
        timeline.reordered = Some(order.clone());
        FindingKind::Predicted
    };
    order.retain(|entry| matched.contains(entry));

    let mut finding = Finding::new(kind, pattern.text().to_owned(), timeline, order);
    finding.steps = matched
        .iter()
        .map(|&at| finding.timeline.entries[at].clone())
        .collect();
    let shown = violation
        .bindings
        .iter()
        .filter(|(_, key)| label::is_shown(key));
    finding.bindings = shown
        .map(|(name, key)| (name.clone(), label::key(key)))
        .collect();
    finding.explanation = reasons(&finding.rows().collect::<Vec<_>>());
    Ok(finding)
}

/// The events around the steps, and those at the `extra` positions.
fn excerpt(
    trace: &mut dyn Trace,
    violation: &Violation,
    extra: &[u64],
) -> Result<Timeline, TraceError> {
    let steps = violation.steps.iter();
    let steps: Vec<(u64, ThreadId, u64)> = steps
        .map(|step| (step.event.0, step.thread, u64::from(step.tick)))
        .collect();
    let last = steps.iter().map(|step| step.0).max().unwrap_or(0);
    let is_short = last <= SHORT_RUN;
    Timeline::collect(trace, last + LOOK_AHEAD, &|position, thread, tick| {
        for &(step_position, step_thread, step_tick) in &steps {
            if position.abs_diff(step_position) <= NEAR_CONTEXT
                || (thread == step_thread && tick.abs_diff(step_tick) <= OWN_CONTEXT)
            {
                return true;
            }
        }
        (is_short && position <= last + 2 * OWN_CONTEXT) || extra.contains(&position)
    })
}

/// The entry of each step.
fn entries(timeline: &Timeline, violation: &Violation) -> Result<Vec<usize>, TraceError> {
    let found: Option<_> = violation
        .steps
        .iter()
        .map(|step| timeline.entry(step.event.0))
        .collect();
    found.ok_or_else(|| TraceError::new("the trace changed while it was being read"))
}

/// Why the run permits the order of `rows`.
fn reasons(rows: &[&Step]) -> Vec<String> {
    let call = |step: &Step| {
        let is_unique = rows.iter().filter(|row| row.name == step.name).count() == 1;
        match step.row {
            Some(row) if !is_unique => format!("{} (row {row})", step.name),
            _ => step.name.clone(),
        }
    };
    let calls =
        |group: &[usize]| list(&group.iter().map(|&row| call(rows[row])).collect::<Vec<_>>());

    let swaps = swaps(rows);
    let mut sentences = Vec::new();
    for Swap {
        delayed,
        overtaking,
    } in swaps.iter().take(MOST_SWAPS)
    {
        sentences.push(format!(
            "The run had {} before {}, but nothing that it did orders them.",
            calls(delayed),
            calls(overtaking)
        ));
        if let (&[first], &[second]) = (&delayed[..], &overtaking[..]) {
            sentences.extend(locks_that_do_not_help(rows[first], rows[second], &call));
        }
    }
    match (swaps.len(), rows.len()) {
        (0, 1) => sentences.push("The run had this event.".to_owned()),
        (0, _) => sentences.push("The run had these events in this order.".to_owned()),
        (..=MOST_SWAPS, _) => {}
        _ => sentences.push("The other steps that moved are unordered in the same way.".to_owned()),
    }
    sentences
}

/// Rows that the run had before some rows above them.
struct Swap {
    delayed: Vec<usize>,
    overtaking: Vec<usize>,
}

fn swaps(rows: &[&Step]) -> Vec<Swap> {
    let mut swaps: Vec<Swap> = Vec::new();
    for row in 0..rows.len() {
        let overtaking: Vec<_> = (0..row)
            .filter(|&above| rows[above].event > rows[row].event)
            .collect();
        match swaps.last_mut() {
            Some(last) if last.overtaking == overtaking => last.delayed.push(row),
            _ if overtaking.is_empty() => {}
            _ => swaps.push(Swap {
                delayed: vec![row],
                overtaking,
            }),
        }
    }
    swaps
}

/// Why the locks held at two unordered steps do not keep them apart.
fn locks_that_do_not_help(
    first: &Step,
    second: &Step,
    call: &dyn Fn(&Step) -> String,
) -> Option<String> {
    let (ours, theirs) = (&first.held, &second.held);
    let mut pairs = ours.iter().flat_map(|a| theirs.iter().map(move |b| (a, b)));
    if let Some((a, b)) = pairs.find(|(a, b)| a.lock == b.lock) {
        let lock = &a.lock;
        return (a.mode != LockMode::Exclusive && b.mode != LockMode::Exclusive).then(|| {
            format!("Both hold {lock} for reading, and readers do not exclude each other.")
        });
    }
    match (ours.is_empty(), theirs.is_empty()) {
        (true, true) => None,
        (false, false) => Some("They hold no lock in common.".to_owned()),
        (false, true) => Some(format!("Only {} is under a lock.", call(first))),
        (true, false) => Some(format!("Only {} is under a lock.", call(second))),
    }
}
