//! Loops that wait for other threads, which have no end of schedules unless idle rounds are left out.
//!
//! A *round* is what a thread does from one visit of a yield or a sleep to the next. It is idle if
//! it repeats what came before it and changes nothing, and nothing that it looked at has changed.

use std::ops::Range;

use crate::event::Caller;

/// What an operation does for a thread that polls its object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    None,
    /// It takes or leaves a lock, and what happens to the data is out of sight.
    Perhaps,
    Certain,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Touch {
    object: usize,
    at: Caller,
}

/// A thread's last visit to a yield or a sleep.
struct Visit {
    at: Caller,
    /// How long the thread's history was, and the news.
    history: usize,
    news: usize,
}

/// What one thread has done.
#[derive(Default)]
pub(super) struct Loops {
    history: Vec<Touch>,
    /// How much of the history it takes to include the last certain change.
    worked: usize,
    /// The objects that have changed under it.
    news: Vec<usize>,
    visits: Vec<Visit>,
    /// The round that it has been repeating, in the history.
    round: Option<Range<usize>>,
    /// It was let go on from this place with no news, as nothing else could move.
    pub(super) retried: Option<Caller>,
}

/// How a thread comes to a yield or a sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    First,
    Again,
    Idle,
}

impl Loops {
    /// Whether an operation would depart from the round that the thread has been repeating.
    pub(super) fn departs(&self, object: usize, at: Caller, change: Change) -> bool {
        self.round.as_ref().is_some_and(|round| {
            let next = round.start + (self.history.len() - round.end) % round.len();
            change == Change::Certain || self.history[next] != Touch { object, at }
        })
    }

    /// Ends the repeating. Returns the objects of the round, since it may have changed a lock's data.
    pub(super) fn leave(&mut self) -> Vec<usize> {
        let round = self.round.take().unwrap_or_default();
        self.history[round]
            .iter()
            .map(|touch| touch.object)
            .collect()
    }

    /// Notes an operation, and returns whether it is news to the other threads.
    pub(super) fn touch(&mut self, object: usize, at: Caller, change: Change) -> bool {
        self.history.push(Touch { object, at });
        if change == Change::Certain {
            self.worked = self.history.len();
        }
        // Two threads that poll one lock would wake each other for ever.
        change != Change::None && self.round.is_none()
    }

    /// Notes that `object` has changed, and returns whether the thread polls it.
    pub(super) fn hear(&mut self, object: usize) -> bool {
        self.news.push(object);
        let round = self.round.clone().unwrap_or_default();
        let is_polled = self.history[round]
            .iter()
            .any(|touch| touch.object == object);
        if is_polled {
            self.retried = None;
        }
        is_polled
    }

    /// `is_wait` says that the loop is known not to end by itself.
    pub(super) fn arrive(&mut self, at: Caller, is_wait: bool) -> Arrival {
        let (history, news) = (self.history.len(), self.news.len());
        let visit = Visit { at, history, news };
        let Some(known) = self.visits.iter_mut().find(|known| known.at == at) else {
            self.visits.push(visit);
            return Arrival::First;
        };
        let last = std::mem::replace(known, visit);
        let (before, round) = self.history.split_at(last.history);
        if !is_wait || round.is_empty() || self.worked > last.history || !before.ends_with(round) {
            return Arrival::Again;
        }
        self.round = Some(last.history..history);
        let news = &self.news[last.news..];
        match round.iter().any(|touch| news.contains(&touch.object)) {
            true => Arrival::Again,
            false => Arrival::Idle,
        }
    }

    /// The yield or sleep that it came to last, unless it has done much since.
    pub(super) fn latest(&self, within: usize) -> Option<Caller> {
        let visit = self.visits.iter().max_by_key(|visit| visit.history)?;
        (self.history.len() - visit.history < within).then_some(visit.at)
    }
}
