//! Follows the exact order in a plan, and notes where the run leaves it.

use super::patience::Spinning;
use crate::kind::Kind;
use crate::plan::{Patience, Segment};
use crate::policy::steer::{Choice, Move};
use crate::position::{ActorIndex, ActorPath};
use crate::schedule::{Decision, Divergence};
use crate::site::SiteMap;
use crate::state::{State, Status};

pub(super) struct Order {
    segments: Vec<Progress>,
    /// The first segment that is not over.
    next: usize,
    /// For each thread and site, the segments that end there, as a list through `Progress::then`.
    endings: Vec<SiteMap<Option<usize>>>,
    patience: Patience,
}

struct Progress {
    segment: Segment,
    /// Its thread, once that has been added.
    thread: Option<ActorIndex>,
    /// Its thread's count of events when it is over, once its last operation has been announced.
    end: Option<u64>,
    /// The thread's next segment that ends at the same site.
    then: Option<usize>,
}

impl Order {
    pub(super) fn new(segments: Vec<Segment>, patience: Patience) -> Self {
        let progress = |segment| Progress {
            segment,
            thread: None,
            end: None,
            then: None,
        };
        Self {
            segments: segments.into_iter().map(progress).collect(),
            next: 0,
            endings: Vec::new(),
            patience,
        }
    }

    #[inline(always)]
    pub(super) fn is_active(&self) -> bool {
        self.next < self.segments.len()
    }

    pub(super) fn add_thread(&mut self, path: &ActorPath, thread: ActorIndex) {
        let mut endings = SiteMap::default();
        for (index, progress) in self.segments.iter_mut().enumerate().rev() {
            if progress.segment.thread == *path {
                progress.thread = Some(thread);
                progress.then = Option::replace(endings.entry(progress.segment.site), index);
            }
        }
        self.endings.push(endings);
    }

    /// Returns whether the operation that `thread` has announced is the last of a segment.
    pub(super) fn visit(&mut self, state: &State, thread: ActorIndex) -> bool {
        let (it, endings) = (state.actor(thread), &mut self.endings[thread.0]);
        let Some(index) = endings.get(it.operation.site).flatten() else {
            return false;
        };
        let progress = &mut self.segments[index];
        let is_last = progress.segment.visit <= it.visit;
        if is_last {
            progress.end = Some(it.steps);
            *endings.entry(it.operation.site) = progress.then;
        }
        is_last
    }

    /// The option that brings on the actor of the next segment, if there is one.
    pub(super) fn pick(&self, state: &State, choice: Choice<'_>) -> usize {
        let is_over = |it: &Progress| {
            (it.thread.zip(it.end)).is_some_and(|(actor, end)| state.actor(actor).steps >= end)
        };
        let next = self.segments[self.next..].iter().find(|it| !is_over(it));
        let Some(actor) = next.and_then(|it| it.thread) else {
            return 0;
        };
        match choice.kind {
            Kind::Yield => usize::from(actor != choice.actor),
            Kind::Task | Kind::EarlyResume => {
                let place = choice.actors.iter().position(|&other| other == actor);
                place.unwrap_or(0)
            }
            _ => 0,
        }
    }

    /// The move that the next segment makes, unless it has none, and the count of events at which
    /// its thread must stop for a choice again.
    pub(super) fn next(
        &mut self,
        state: &mut State,
        spinning: &mut Spinning,
    ) -> Option<(Move, u64)> {
        while let Some(progress) = self.segments.get(self.next) {
            let (thread, segment) = (progress.thread, &progress.segment);
            let events = thread.map_or(0, |thread| state.actor(thread).events);
            // A thread that has taken another path may never get to the segment's end.
            let since = thread.map_or(0, |thread| spinning.since(thread));
            let limit = progress.end.unwrap_or(since + self.patience.events());
            if progress.end.is_none_or(|end| events < end) {
                let thread = thread.filter(|_| events < limit);
                if let Some(thread) = thread.filter(|&thread| state.is_ready(thread)) {
                    return Some((Move::Run(thread), limit));
                }
                let timer = thread.and_then(|thread| state.clock.timer_of(thread));
                if let Some(timer) = timer.filter(|timer| timer.is_sleep || segment.times_out) {
                    return Some((Move::Fire(timer), limit));
                }
                let is_dormant = thread.is_some_and(|it| state.actor(it).status == Status::Dormant);
                if is_dormant || (state.ready.iter()).any(|&it| state.actor(it).is_between_polls) {
                    // An order leaves out what executors do, since picks change that.
                    return None;
                }
                if state.awaits_unscheduled() {
                    return Some((Move::AwaitUnscheduled, limit));
                }
                let is_outside = thread.is_some_and(|it| state.actor(it).status == Status::Outside);
                state.decisions.push(Decision::Divergence(Divergence {
                    thread: segment.thread.clone(),
                    events,
                    is_outside,
                }));
            }
            self.next += 1;
            spinning.renew(state);
        }
        None
    }
}
