//! The finding for a panic.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use pattrack_core::sort;
use pattrack_core::trace::{Key, ObjectId, ObjectKind, Role, ThreadId, Trace, TraceError};

use super::excerpt::{Ending, Timeline, follow, remember};
use super::{Finding, FindingKind, list};
use crate::{Failure, label};

/// How many of the panicking thread's last events are shown.
const OWN_EVENTS: usize = 6;
/// How many events of other threads on the same objects are.
const OTHER_EVENTS: usize = 12;

pub(super) fn explain(
    trace: &mut dyn Trace,
    thread: ThreadId,
    message: &str,
    location: &str,
    after: Option<u64>,
) -> Result<Finding, TraceError> {
    let mut own: VecDeque<(u64, Option<ObjectId>)> = VecDeque::new();
    // What the thread does while it unwinds comes after the panic, and explains nothing.
    let (mut unwinds_at, mut held) = (None, Vec::new());
    let tracker = follow(trace, &mut |catalog, event, tracker, tick| {
        if event.thread == thread && after.is_some_and(|after| tick > after) {
            unwinds_at = Some(tracker.position);
            held = tracker.held(catalog, thread);
            held.retain(|lock| lock.since < tracker.position);
            return ControlFlow::Break(());
        }
        if event.thread == thread {
            let object = event.keys.iter().find_map(object);
            let is_spawn_or_join = matches!(catalog.site(event.site).role, Role::Fork | Role::Join);
            if !is_spawn_or_join && object.is_none_or(|object| object.kind != ObjectKind::Thread) {
                remember(&mut own, OWN_EVENTS, (tracker.position, object));
            }
        }
        ControlFlow::Continue(())
    })?;

    let mut objects: Vec<ObjectId> = own.iter().filter_map(|&(_, object)| object).collect();
    sort::by_key(&mut objects, Clone::clone);
    objects.dedup();
    // Nothing after the thread's last event can have led to its panic.
    let last = own.back().map_or(0, |&(position, _)| position);
    // Each object has its own share, so that a busy one does not crowd out the rest.
    let share = (OTHER_EVENTS / objects.len().max(1)).max(2);
    let mut others = vec![VecDeque::new(); objects.len()];
    follow(trace, &mut |_, event, tracker, _| {
        if tracker.position >= last {
            return ControlFlow::Break(());
        }
        if event.thread != thread {
            let mut touched = event.keys.iter().filter_map(object);
            if let Some(shared) = touched.find_map(|object| objects.binary_search(&object).ok()) {
                remember(&mut others[shared], share, tracker.position);
            }
        }
        ControlFlow::Continue(())
    })?;

    let positions = own
        .iter()
        .map(|event| event.0)
        .chain(others.iter().flatten().copied());
    let end = unwinds_at.map_or(tracker.position, |position| position - 1);
    let (mut timeline, mut rows) = Timeline::around(trace, end, positions.collect())?;
    rows.push(timeline.add_ending(Ending {
        catalog: trace.catalog(),
        thread,
        ticks: tracker.ticks(thread) - u64::from(unwinds_at.is_some()),
        label: "panics".to_owned(),
        location,
        held,
    }));

    let subject = Failure::shorten(message).into_owned();
    let mut finding = Finding::new(FindingKind::Panic, subject, timeline, rows);
    let shared = objects
        .iter()
        .zip(&others)
        .filter(|(_, events)| !events.is_empty());
    let shared = list(
        &shared
            .map(|(object, _)| object.to_string())
            .collect::<Vec<_>>(),
    );
    let name = label::thread(trace.catalog(), thread);
    finding
        .explanation
        .push(match (own.is_empty(), shared.is_empty()) {
            (true, _) => format!("No event of {name} on a shared object came before this."),
            (false, true) => format!("These are the last events of {name}."),
            (false, false) => {
                format!("These are the last events of {name}, and of other threads on {shared}.")
            }
        });
    Ok(finding)
}

fn object(key: &Key) -> Option<ObjectId> {
    match key {
        Key::Object(object) if label::is_shown(key) => Some(*object),
        _ => None,
    }
}
