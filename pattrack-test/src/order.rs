//! Turns a recorded order, or a witness, into legs for a steered run to follow.

use std::ops::ControlFlow;

use pattrack_core::clock::Clocks;
use pattrack_core::monitor::Witness;
use pattrack_core::trace::{Catalog, Event, ObjectId, ResourceId, Sink, Trace};
use pattrack_runtime::runner::{Leg, Origin, Patience, Plan, Recording, Spot};

use crate::places::Places;

/// How many more events than before a thread may record on its way to the end of a leg.
const SLACK: u64 = 1500;

/// A plan that follows the violating order of `witness`, or else all of the run.
///
/// It keeps every dependence, and within that switches threads as seldom as it can.
pub(crate) fn follow(recording: &mut Recording, witness: Option<&Witness>) -> Result<Plan, String> {
    let threads = recording.threads.len();
    let parts = witness.map_or(1, |witness| witness.order().len());
    let mut places = Places::default();
    let site = |origin: &Origin| {
        let (spot, place) = places.of(origin);
        (spot, place, origin.op.is_timeout)
    };
    let mut builder = Builder {
        witness,
        sites: recording.trace.origins().iter().map(site).collect(),
        visits: vec![Vec::new(); threads],
        clocks: Clocks::default(),
        parts: (0..parts).map(|_| Part::new(threads)).collect(),
        error: None,
    };
    let played = recording.trace.play(&mut builder);
    if let Some(error) = builder
        .error
        .or(played.err().map(|error| error.to_string()))
    {
        return Err(error);
    }
    let mut legs: Vec<Leg> = Vec::new();
    for (thread, pending) in builder.parts.into_iter().flat_map(Part::finish) {
        let leg = Leg {
            thread: recording.threads[thread].path.clone(),
            spot: pending.spot,
            visit: pending.visit,
            times_out: pending.times_out,
        };
        match legs.last_mut() {
            Some(last) if last.thread == leg.thread => {
                (last.spot, last.visit) = (leg.spot, leg.visit);
                last.times_out |= leg.times_out;
            }
            _ => legs.push(leg),
        }
    }
    let longest = recording.threads.iter().map(|thread| thread.events).max();
    Ok(Plan {
        legs,
        patience: Patience::covering(longest.unwrap_or(0) + SLACK, 0),
        ..Plan::default()
    })
}

struct Builder<'a> {
    witness: Option<&'a Witness>,
    /// Each site's spot, its place, and whether it is a timeout.
    sites: Vec<(Spot, usize, bool)>,
    /// For each thread, its events so far at each spot.
    visits: Vec<Vec<u64>>,
    clocks: Clocks,
    parts: Vec<Part>,
    error: Option<String>,
}

/// Events of one thread that are in no leg yet. All that they depend on is.
#[derive(Clone, Copy)]
struct Pending {
    first_tick: u32,
    /// The last of them, as a leg names it.
    spot: Spot,
    visit: u64,
    times_out: bool,
}

struct Part {
    legs: Vec<(usize, Pending)>,
    pending: Vec<Option<Pending>>,
    /// The threads with pending events, the one that has had them longest first.
    open: Vec<usize>,
}

impl Part {
    fn new(threads: usize) -> Self {
        Self {
            legs: Vec::new(),
            pending: vec![None; threads],
            open: Vec::new(),
        }
    }

    fn add(&mut self, thread: usize, clock: &[u32], event: Pending) {
        let (legs, pending) = (&mut self.legs, &mut self.pending);
        self.open.retain(|&other| {
            let seen = clock.get(other).copied().unwrap_or(0);
            let is_needed = |events: &mut Pending| other != thread && events.first_tick <= seen;
            let needed = pending[other].take_if(is_needed);
            legs.extend(needed.map(|events| (other, events)));
            needed.is_none()
        });
        let events = self.pending[thread].get_or_insert_with(|| {
            self.open.push(thread);
            event
        });
        (events.spot, events.visit) = (event.spot, event.visit);
        events.times_out |= event.times_out;
    }

    fn finish(mut self) -> Vec<(usize, Pending)> {
        let rest = self
            .open
            .iter()
            .filter_map(|&t| Some((t, self.pending[t]?)));
        self.legs.extend(rest);
        self.legs
    }
}

impl Sink for Builder<'_> {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        let clock = match self.clocks.observe(&event) {
            Ok(clock) => clock,
            Err(error) => {
                self.error = Some(error.to_string());
                return ControlFlow::Break(());
            }
        };
        let thread = event.thread.0 as usize;
        let part = self
            .witness
            .map_or(Some(0), |w| w.part(event.thread, clock[thread]));
        let (spot, place, times_out) = self.sites[event.site.0 as usize];
        let visits = &mut self.visits[thread];
        visits.resize(self.sites.len(), 0);
        let event = Pending {
            first_tick: clock[thread],
            spot,
            visit: visits[place],
            times_out,
        };
        visits[place] += 1;
        if let Some(part) = part {
            self.parts[part].add(thread, clock, event);
        }
        ControlFlow::Continue(())
    }

    fn retire(&mut self, _: ObjectId, resources: &[ResourceId]) {
        self.clocks.retire(resources);
    }
}
