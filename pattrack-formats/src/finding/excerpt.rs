//! The few events of a trace that a report shows.

use std::ops::{ControlFlow, Range};

use pattrack_core::trace::{Access, Catalog, Event, ThreadId, Trace, TraceError};

use super::edges::{Edge, edges};
use super::locks::Tracker;
use super::step::Step;
use crate::label;

/// A run of up to this many events is shown whole.
pub(super) const SHORT_RUN: u64 = 60;
/// A call's edges are drawn from up to this many of its accesses.
const MOST_ACCESSES: usize = 32;

/// Some events of a run, and what orders them.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// In recorded order, followed by any that are not events.
    pub(crate) entries: Vec<Step>,
    pub(crate) edges: Vec<Edge>,
    /// The entries in the violating order, if there is one.
    pub(crate) reordered: Option<Vec<usize>>,
    /// Whether the trace has events after the last entry.
    pub(crate) continues: bool,
}

/// Plays `trace` into `visit` until it breaks.
pub(super) fn follow(
    trace: &mut dyn Trace,
    visit: &mut dyn FnMut(&Catalog, Event<'_>, &Tracker, u64) -> ControlFlow<()>,
) -> Result<Tracker, TraceError> {
    let mut tracker = Tracker::default();
    trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
        let role = catalog.site(event.site).role;
        let tick = tracker.begin(role, event);
        let flow = visit(catalog, event, &tracker, tick);
        tracker.end(role, event);
        flow
    })?;
    Ok(tracker)
}

impl Timeline {
    /// The events up to position `last` that `keep` wants, given their position, thread and tick.
    pub(super) fn collect(
        trace: &mut dyn Trace,
        last: u64,
        keep: &dyn Fn(u64, ThreadId, u64) -> bool,
    ) -> Result<Self, TraceError> {
        let (mut entries, mut accesses) = (Vec::new(), Vec::new());
        let tracker = follow(trace, &mut |catalog, event, tracker, tick| {
            if tracker.position > last {
                return ControlFlow::Break(());
            }
            if keep(tracker.position, event.thread, tick) {
                accesses.push(event.accesses.to_vec());
                entries.push(step(catalog, event, tracker, tick));
            }
            ControlFlow::Continue(())
        })?;
        Ok(Self::new(
            trace.catalog(),
            entries,
            &accesses,
            tracker.position,
        ))
    }

    /// An entry for each of `calls`, which are ranges of indexes in order, and who holds what once
    /// there have been `end` events.
    pub(super) fn of_calls(
        trace: &mut dyn Trace,
        calls: &[Range<usize>],
        end: usize,
    ) -> Result<(Self, Tracker), TraceError> {
        let (mut entries, mut accesses) = (Vec::<Step>::new(), Vec::<Vec<Access>>::new());
        let mut next = 0;
        let tracker = follow(trace, &mut |catalog, event, tracker, tick| {
            let at = tracker.position as usize - 1;
            if let Some(call) = calls.get(next).filter(|call| call.contains(&at)) {
                if at == call.start {
                    entries.push(step(catalog, event, tracker, tick));
                    entries[next].length = call.len() as u64;
                    accesses.push(Vec::new());
                }
                for access in event.accesses {
                    if accesses[next].len() < MOST_ACCESSES && !accesses[next].contains(access) {
                        accesses[next].push(*access);
                    }
                }
                if at + 1 == call.end {
                    entries[next].held = tracker.held(catalog, event.thread);
                    next += 1;
                }
            }
            match at + 1 < end {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        })?;
        let timeline = Self::new(trace.catalog(), entries, &accesses, tracker.position);
        Ok((timeline, tracker))
    }

    fn new(
        catalog: &Catalog,
        mut entries: Vec<Step>,
        accesses: &[Vec<Access>],
        events: u64,
    ) -> Self {
        for entry in &mut entries {
            entry.thread = label::thread(catalog, entry.thread_id);
        }
        let last = entries
            .last()
            .and_then(|last| Some(last.event? + last.length - 1));
        Self {
            edges: edges(&entries, accesses),
            continues: last.unwrap_or(0) < events,
            entries,
            reordered: None,
        }
    }

    /// The entry for the event at `position`.
    pub(super) fn entry(&self, position: u64) -> Option<usize> {
        self.entries
            .iter()
            .position(|entry| entry.event == Some(position))
    }
}

fn step(catalog: &Catalog, event: Event<'_>, tracker: &Tracker, tick: u64) -> Step {
    let site = catalog.site(event.site);
    Step {
        event: Some(tracker.position),
        thread_id: event.thread,
        tick,
        name: label::event(site, &[]),
        label: label::event(site, event.keys),
        location: site.location.clone(),
        held: tracker.held(catalog, event.thread),
        ..Step::new(site.role)
    }
}
