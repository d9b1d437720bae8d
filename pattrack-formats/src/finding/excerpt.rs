//! The few events of a trace that a report shows.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use pattrack_core::sort;
use pattrack_core::trace::{Catalog, Event, Role, ThreadId, Trace, TraceError};

use super::edges::{Edge, edges};
use super::locks::Tracker;
use super::step::{Held, Step};
use crate::label;

/// A run of up to this many events is shown whole.
pub(super) const SHORT_RUN: u64 = 60;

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
                let site = catalog.site(event.site);
                accesses.push(event.accesses.to_vec());
                entries.push(Step {
                    event: Some(tracker.position),
                    thread_id: event.thread,
                    thread: String::new(),
                    tick,
                    name: label::event(site, &[]),
                    label: label::event(site, event.keys),
                    location: site.location.clone(),
                    role: site.role,
                    held: tracker.held(catalog, event.thread),
                    row: None,
                    culprit: false,
                });
            }
            ControlFlow::Continue(())
        })?;
        for entry in &mut entries {
            entry.thread = label::thread(trace.catalog(), entry.thread_id);
        }
        Ok(Self {
            edges: edges(&entries, &accesses),
            continues: entries.last().and_then(Step::event).unwrap_or(0) < tracker.position,
            entries,
            reordered: None,
        })
    }

    /// The events at `positions`, or all of a short run of `events`, and the entries for the former.
    pub(super) fn around(
        trace: &mut dyn Trace,
        events: u64,
        mut positions: Vec<u64>,
    ) -> Result<(Self, Vec<usize>), TraceError> {
        sort::by_key(&mut positions, Clone::clone);
        positions.dedup();
        let first = positions.first().copied().unwrap_or(u64::MAX);
        let timeline = Self::collect(trace, events, &|position, _, _| {
            events <= SHORT_RUN || (position >= first && positions.binary_search(&position).is_ok())
        })?;
        let rows = positions
            .iter()
            .filter_map(|&at| timeline.entry(at))
            .collect();
        Ok((timeline, rows))
    }

    /// The entry for the event at `position`.
    pub(super) fn entry(&self, position: u64) -> Option<usize> {
        self.entries
            .iter()
            .position(|entry| entry.event == Some(position))
    }

    /// Appends how `thread` ended, which is no event, and returns its entry.
    pub(super) fn add_ending(&mut self, ending: Ending<'_>) -> usize {
        self.entries.push(Step {
            event: None,
            thread_id: ending.thread,
            thread: label::thread(ending.catalog, ending.thread),
            tick: ending.ticks + 1,
            name: ending.label.clone(),
            label: ending.label,
            location: ending.location.to_owned(),
            role: Role::Mark,
            held: ending.held,
            row: None,
            culprit: true,
        });
        self.entries.len() - 1
    }
}

/// A thread's panic, or its call that never returned.
pub(super) struct Ending<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) thread: ThreadId,
    /// How many events the thread had.
    pub(super) ticks: u64,
    pub(super) label: String,
    pub(super) location: &'a str,
    pub(super) held: Vec<Held>,
}

/// Adds `item` to a queue that keeps only the latest `most`.
pub(super) fn remember<T>(queue: &mut VecDeque<T>, most: usize, item: T) {
    if queue.len() == most {
        queue.pop_front();
    }
    queue.push_back(item);
}
