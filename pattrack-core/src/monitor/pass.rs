//! Plays of a trace past some trackers.

use std::ops::ControlFlow;

use super::after_sets::AfterSets;
use super::arrival::Past;
use super::dense::grown;
use super::error::CheckError;
use super::limits::Limits;
use super::tracker::Tracker;
use crate::clock::{Clocks, Epoch, Lifetimes};
use crate::trace::{Catalog, Event, EventId, ObjectId, ResourceId, Sink, ThreadId, Trace};

/// How a pass tells that one event must precede another.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// Every event precedes every later one: the trace is not reordered.
    Recorded,
    Clocks,
    AfterSets,
}

/// A trace, and what its first play has shown of its threads.
pub(super) struct Player<'a> {
    pub(super) trace: &'a mut dyn Trace,
    pub(super) limits: &'a Limits,
    lifetimes: Lifetimes,
}

impl<'a> Player<'a> {
    pub(super) fn new(trace: &'a mut dyn Trace, limits: &'a Limits) -> Self {
        Self {
            trace,
            limits,
            lifetimes: Lifetimes::default(),
        }
    }

    pub(super) fn clocks(&self) -> Clocks {
        Clocks::new(self.lifetimes.clone())
    }

    /// Plays all of the trace past new `trackers`, and counts its events. If the trace turns out to
    /// have many threads, it learns where they end and starts again.
    pub(super) fn play_first<'p>(
        &mut self,
        order: Order,
        trackers: &dyn Fn() -> Vec<Tracker<'p>>,
    ) -> Result<(Vec<Tracker<'p>>, u64), CheckError> {
        if self.trace.catalog().threads.len() > self.limits.few_threads {
            self.lifetimes = Lifetimes::count(self.trace)?;
        }
        loop {
            let mut trackers = trackers();
            match self.play(order, &mut trackers, true)? {
                Some(events) => return Ok((trackers, events)),
                None => drop(trackers),
            }
            self.lifetimes = Lifetimes::count(self.trace)?;
        }
    }

    /// Plays the trace for as long as any tracker has a use for it.
    pub(super) fn play_again(
        &mut self,
        order: Order,
        trackers: &mut [Tracker<'_>],
    ) -> Result<(), CheckError> {
        self.play(order, trackers, false).map(drop)
    }

    /// The number of events played, or `None` if the threads' ends are needed first.
    fn play(
        &mut self,
        order: Order,
        trackers: &mut [Tracker<'_>],
        is_first: bool,
    ) -> Result<Option<u64>, CheckError> {
        let mut pass = Pass {
            pasts: match order {
                Order::Recorded => Pasts::Recorded,
                Order::Clocks => Pasts::Clocks(self.clocks()),
                Order::AfterSets => Pasts::AfterSets(AfterSets::new(self.limits)),
            },
            trackers,
            watched: Vec::new(),
            events: 0,
            is_whole: is_first,
            lifetimes: &self.lifetimes,
            counted_from: match (self.lifetimes.are_known(), is_first) {
                (true, _) => 0,
                (false, true) => self.limits.few_threads,
                (false, false) => usize::MAX,
            },
            events_by_thread: Vec::new(),
            stop: None,
        };
        self.trace.play(&mut pass)?;
        match pass.stop {
            None => Ok(Some(pass.events)),
            Some(EarlyEnd::ManyThreads) => Ok(None),
            Some(EarlyEnd::Error(error)) => Err(error),
        }
    }
}

/// What gives each event its [`Past`], for each [`Order`].
#[allow(clippy::large_enum_variant, reason = "a pass has one")]
enum Pasts {
    Recorded,
    Clocks(Clocks),
    AfterSets(AfterSets),
}

enum EarlyEnd {
    ManyThreads,
    Error(CheckError),
}

struct Pass<'a, 'p> {
    pasts: Pasts,
    trackers: &'a mut [Tracker<'p>],
    /// For each site met, whether any tracker watches it.
    watched: Vec<Option<bool>>,
    events: u64,
    is_whole: bool,
    lifetimes: &'a Lifetimes,
    /// The first thread whose events go to [`Self::count`].
    counted_from: usize,
    events_by_thread: Vec<u64>,
    stop: Option<EarlyEnd>,
}

impl Pass<'_, '_> {
    #[cold]
    fn fail(&mut self, error: CheckError) -> ControlFlow<()> {
        self.stop = Some(EarlyEnd::Error(error));
        ControlFlow::Break(())
    }

    /// Takes any event.
    #[inline(never)]
    fn take(&mut self, catalog: &Catalog, event: &Event<'_>) -> ControlFlow<()> {
        match self.offer(catalog, event) {
            ControlFlow::Continue(()) if event.thread.0 as usize >= self.counted_from => {
                self.count(event.thread)
            }
            flow => flow,
        }
    }

    #[inline(always)]
    fn offer(&mut self, catalog: &Catalog, event: &Event<'_>) -> ControlFlow<()> {
        self.events += 1;
        let id = EventId(self.events);
        let (epoch, past) = match &mut self.pasts {
            Pasts::Recorded => (Epoch { chain: 0, tick: 0 }, Past::Everything),
            Pasts::Clocks(clocks) => match clocks.observe(event) {
                Ok(timestamp) => (timestamp.epoch, Past::Clock(timestamp.clock)),
                Err(error) => return self.fail(CheckError::at(id, catalog, error)),
            },
            Pasts::AfterSets(sets) => {
                let epoch = match sets.advance(event.thread) {
                    Ok(epoch) => epoch,
                    Err(error) => return self.fail(CheckError::at(id, catalog, error)),
                };
                let trackers = self.trackers.iter();
                match sets.observe(event, |visit| trackers.for_each(|one| one.guards(visit))) {
                    Ok(()) => (epoch, Past::AfterSets(sets)),
                    Err(limit) => return self.fail(limit.into()),
                }
            }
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

        let (mut offered, mut busy) = (false, self.is_whole);
        for tracker in self.trackers.iter_mut() {
            offered |= tracker.event(catalog, event, id, epoch, past);
            busy |= tracker.is_busy();
        }
        if let (Pasts::AfterSets(sets), true) = (&mut self.pasts, offered) {
            sets.open(event, epoch);
        }
        if busy {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    /// Tells the trackers if `thread` has had its last event.
    fn count(&mut self, thread: ThreadId) -> ControlFlow<()> {
        if !self.lifetimes.are_known() {
            self.stop = Some(EarlyEnd::ManyThreads);
            return ControlFlow::Break(());
        }
        let events = grown(&mut self.events_by_thread, thread.0 as usize);
        *events += 1;
        if *events == self.lifetimes.of(thread).events {
            for tracker in self.trackers.iter_mut() {
                tracker.end_thread(thread);
            }
        }
        ControlFlow::Continue(())
    }
}

impl Sink for Pass<'_, '_> {
    fn event(&mut self, catalog: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        // Most events concern the clocks alone.
        let (watched, site) = (self.watched.as_slice(), event.site.0 as usize);
        if site < watched.len()
            && matches!(watched[site], Some(false))
            && (event.thread.0 as usize) < self.counted_from
        {
            let is_done = match &mut self.pasts {
                Pasts::Recorded => true,
                Pasts::Clocks(clocks) => clocks.observe_ordinary(&event),
                Pasts::AfterSets(_) => false,
            };
            if is_done {
                self.events += 1;
                return ControlFlow::Continue(());
            }
        }
        self.take(catalog, &event)
    }

    fn retire(&mut self, object: ObjectId, resources: &[ResourceId]) {
        if let Pasts::Clocks(clocks) = &mut self.pasts {
            clocks.retire(resources);
        }
        for tracker in self.trackers.iter_mut() {
            tracker.retire(object);
        }
    }
}
