//! Turns a recorded order, or a witness, into segments for a steered run to follow.

use std::ops::ControlFlow;

use pattrack_core::clock::{Clock, Clocks, Epoch};
use pattrack_core::monitor::Witness;
use pattrack_core::trace::{Catalog, Event, ObjectId, ResourceId, Sink, Trace, TraceError};
use pattrack_scheduler::{Patience, Plan, Policy, Priorities, Segment, SiteKey, SiteMap};

use crate::executor::{SiteInfo, SiteKind, Summary};

/// How many more events than before a thread may record on its way to the end of a segment.
const SLACK: u64 = 1500;

/// A plan that follows the violating order of `witness`, or else all of the run.
///
/// It keeps every dependence, and within that switches threads as seldom as it can.
///
/// # Errors
///
/// If the trace cannot be played, or is past a limit of the clocks.
pub fn follow(
    trace: &mut dyn Trace,
    run: &Summary,
    witness: Option<&Witness>,
) -> Result<Plan, TraceError> {
    let threads = run.threads.len();
    let parts = witness.map_or(1, |witness| witness.order().len());
    let mut builder = Builder {
        witness,
        sites: &run.sites,
        visits: vec![SiteMap::default(); threads],
        clocks: Clocks::for_trace(trace)?,
        parts: (0..parts).map(|_| Part::new(threads)).collect(),
        error: None,
    };
    let played = trace.play(&mut builder);
    builder.error.map_or(played, Err)?;
    let mut order: Vec<Segment> = Vec::new();
    for (thread, pending) in builder.parts.into_iter().flat_map(Part::finish) {
        let segment = Segment {
            thread: run.threads[thread].path.clone(),
            site: pending.site,
            visit: pending.visit,
            times_out: pending.times_out,
        };
        match order.last_mut() {
            Some(last) if last.thread == segment.thread => {
                (last.site, last.visit) = (segment.site, segment.visit);
                last.times_out |= segment.times_out;
            }
            _ => order.push(segment),
        }
    }
    let longest = run.threads.iter().map(|thread| thread.events).max();
    Ok(Plan::new(Policy::Priorities(Priorities {
        order,
        patience: Patience::covering(longest.unwrap_or(0) + SLACK, 0),
        ..Priorities::default()
    })))
}

struct Builder<'a> {
    witness: Option<&'a Witness>,
    sites: &'a [SiteInfo],
    /// For each thread, its events so far at each site.
    visits: Vec<SiteMap<u64>>,
    clocks: Clocks,
    parts: Vec<Part>,
    error: Option<TraceError>,
}

/// Events of one thread that are in no segment yet. All that they depend on is.
#[derive(Clone, Copy)]
struct Pending {
    first: Epoch,
    /// The last of them, as a segment names it.
    site: SiteKey,
    visit: u64,
    times_out: bool,
}

struct Part {
    segments: Vec<(usize, Pending)>,
    pending: Vec<Option<Pending>>,
    /// The threads with pending events, the one that has had them longest first.
    open: Vec<usize>,
}

impl Part {
    fn new(threads: usize) -> Self {
        Self {
            segments: Vec::new(),
            pending: vec![None; threads],
            open: Vec::new(),
        }
    }

    fn add(&mut self, thread: usize, clock: &Clock, event: Pending) {
        let (segments, pending) = (&mut self.segments, &mut self.pending);
        self.open.retain(|&other| {
            let is_needed = |events: &mut Pending| other != thread && clock.covers(events.first);
            let needed = pending[other].take_if(is_needed);
            segments.extend(needed.map(|events| (other, events)));
            needed.is_none()
        });
        let events = self.pending[thread].get_or_insert_with(|| {
            self.open.push(thread);
            event
        });
        (events.site, events.visit) = (event.site, event.visit);
        events.times_out |= event.times_out;
    }

    /// Ends the segment of a thread that has ended, so that `open` has only those that are alive.
    fn close(&mut self, thread: usize) {
        self.open.retain(|&other| other != thread);
        let events = self.pending[thread].take();
        self.segments.extend(events.map(|events| (thread, events)));
    }

    fn finish(mut self) -> Vec<(usize, Pending)> {
        let rest = self
            .open
            .iter()
            .filter_map(|&t| Some((t, self.pending[t]?)));
        self.segments.extend(rest);
        self.segments
    }
}

impl Sink for Builder<'_> {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        let timestamp = match self.clocks.observe(&event) {
            Ok(timestamp) => timestamp,
            Err(error) => {
                self.error = Some(TraceError::new(error));
                return ControlFlow::Break(());
            }
        };
        let thread = event.thread.0 as usize;
        let part = self
            .witness
            .map_or(Some(0), |w| w.part(event.thread, timestamp.tick));
        let site = self.sites[event.site.0 as usize];
        let visits = self.visits[thread].entry(site.key);
        let event = Pending {
            first: timestamp.epoch,
            site: site.key,
            visit: *visits,
            times_out: site.kind == SiteKind::Timeout,
        };
        *visits += 1;
        if let Some(part) = part.filter(|_| !site.is_executors) {
            self.parts[part].add(thread, timestamp.clock, event);
            if site.kind == SiteKind::Exit {
                self.parts[part].close(thread);
            }
        }
        ControlFlow::Continue(())
    }

    fn retire(&mut self, _: ObjectId, resources: &[ResourceId]) {
        self.clocks.retire(resources);
    }
}
