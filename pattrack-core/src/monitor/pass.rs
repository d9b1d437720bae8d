//! One play of a trace past some trackers.

use std::ops::ControlFlow;

use super::after_sets::AfterSets;
use super::dense::grown;
use super::error::CheckError;
use super::tracker::Tracker;
use super::values::{Value, Values};
use crate::clock::{self, Clocks};
use crate::trace::{Catalog, Event, EventId, ObjectId, ResourceId, Sink, ThreadId, Trace};

/// How a pass tells that one event must precede another.
pub(super) enum Order {
    /// Every event precedes every later one: the trace is not reordered.
    Recorded,
    Clocks(Clocks),
    AfterSets(AfterSets),
}

impl Order {
    pub(super) fn clocks() -> Self {
        Self::Clocks(Clocks::default())
    }
}

/// The earlier events that must precede the current one.
#[derive(Clone, Copy)]
pub(super) enum Past<'a> {
    Everything,
    Clock(&'a [u32]),
    AfterSets(&'a AfterSets),
}

impl Past<'_> {
    #[inline]
    pub(super) fn contains(&self, thread: u32, tick: u32) -> bool {
        match self {
            Self::Everything => true,
            Self::Clock(clock) => clock::covers(clock, thread as usize, tick),
            Self::AfterSets(sets) => sets.precedes_current(thread, tick),
        }
    }

    /// The current event's tick. The recorded order has no use for ticks, and keeps none.
    pub(super) fn tick(&self, thread: ThreadId) -> u32 {
        match self {
            Self::Everything => 0,
            Self::Clock(clock) => clock[thread.0 as usize],
            Self::AfterSets(sets) => sets.tick(thread),
        }
    }
}

/// An event that fits some step of a pattern.
pub(super) struct Arrival<'a> {
    pub(super) id: EventId,
    pub(super) thread: ThreadId,
    pub(super) tick: u32,
    pub(super) past: Past<'a>,
    /// The set of steps that it fits.
    pub(super) steps: u64,
    pub(super) fields: &'a [Value],
    pub(super) values: &'a Values,
}

/// Plays all of `trace`, and counts its events.
pub(super) fn play_whole(
    trace: &mut dyn Trace,
    order: Order,
    trackers: &mut [Tracker<'_>],
) -> Result<u64, CheckError> {
    play(trace, order, trackers, true)
}

/// Plays `trace` for as long as any tracker has a use for it.
pub(super) fn play_part(
    trace: &mut dyn Trace,
    order: Order,
    trackers: &mut [Tracker<'_>],
) -> Result<(), CheckError> {
    play(trace, order, trackers, false).map(drop)
}

fn play(
    trace: &mut dyn Trace,
    order: Order,
    trackers: &mut [Tracker<'_>],
    whole: bool,
) -> Result<u64, CheckError> {
    let mut pass = Pass {
        order,
        trackers,
        watched: Vec::new(),
        events: 0,
        whole,
        error: None,
    };
    trace.play(&mut pass)?;
    pass.error.map_or(Ok(pass.events), Err)
}

struct Pass<'a, 'p> {
    order: Order,
    trackers: &'a mut [Tracker<'p>],
    /// For each site met, whether any tracker watches it.
    watched: Vec<Option<bool>>,
    events: u64,
    whole: bool,
    error: Option<CheckError>,
}

impl Pass<'_, '_> {
    #[cold]
    fn fail(&mut self, error: impl Into<CheckError>) -> ControlFlow<()> {
        self.error = Some(error.into());
        ControlFlow::Break(())
    }
}

impl Sink for Pass<'_, '_> {
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        self.events += 1;
        let past = match &mut self.order {
            Order::Recorded => Past::Everything,
            Order::Clocks(clocks) => match clocks.observe(&event) {
                Ok(clock) => Past::Clock(clock),
                Err(error) => return self.fail(error),
            },
            Order::AfterSets(sets) => match sets.observe(&event, self.trackers) {
                Ok(()) => Past::AfterSets(sets),
                Err(error) => return self.fail(error),
            },
        };
        let watched = match grown(&mut self.watched, event.site.0 as usize) {
            Some(watched) => *watched,
            unknown => {
                let mut trackers = self.trackers.iter_mut();
                *unknown.insert(trackers.any(|tracker| tracker.watches(catalog, event.site)))
            }
        };
        if !watched {
            return ControlFlow::Continue(());
        }

        let (mut offered, mut busy) = (false, self.whole);
        for tracker in self.trackers.iter_mut() {
            offered |= tracker.event(catalog, &event, EventId(self.events), past);
            busy |= tracker.is_busy();
        }
        if let (Order::AfterSets(sets), true) = (&mut self.order, offered) {
            sets.open(&event);
        }
        if busy {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    fn retire(&mut self, object: ObjectId, resources: &[ResourceId]) {
        if let Order::Clocks(clocks) = &mut self.order {
            clocks.retire(resources);
        }
        for tracker in self.trackers.iter_mut() {
            tracker.retire(object);
        }
    }
}
