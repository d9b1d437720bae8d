//! The stores of one atomic that some thread may still see.

use std::time::Duration;

use super::clock::{Clock, Time};

/// A store is seen by every thread after this much of the scheduler's time. Hardware takes
/// microseconds, and tests rely on that when they sleep for a millisecond and then look.
pub(super) const VISIBLE_AFTER: Duration = Duration::from_micros(500);
/// A history keeps this many stores. A load that needs to be further behind is rare, and each one
/// that is kept is another option for the search.
pub(super) const MOST_STORES: usize = 8;

pub(super) struct Store {
    pub(super) value: u128,
    /// The time of its step, or 0 for a value that no atomic operation was seen to store.
    pub(super) time: Time,
    /// The entry of the thread that made it.
    pub(super) entry: usize,
    /// When it was made, by the scheduler's clock.
    pub(super) made: Duration,
    /// Whether it is an update, so that nothing can come between it and the store before.
    pub(super) is_update: bool,
    /// What a thread that acquires it comes after.
    pub(super) released: Clock,
    /// When each thread, and any `SeqCst` operation, first made or read it. A thread that comes
    /// after one of those times can no longer see an older store.
    pub(super) witnesses: Clock,
}

impl Store {
    pub(super) fn witness(&mut self, entry: usize, time: Time) {
        if self.witnesses.get(entry) == 0 {
            self.witnesses.set(entry, time);
        }
    }
}

pub(super) struct History {
    pub(super) size: usize,
    /// In modification order. There is always one, and memory has the value of the last.
    pub(super) stores: Vec<Store>,
    /// The causes of all its stores, and those of all its operations.
    pub(super) written: Clock,
    pub(super) used: Clock,
    /// Whether an atomic of another size or address shares a byte with it.
    pub(super) is_mixed: bool,
}

impl History {
    /// Code without hooks may have stored the first value, and `released` that much.
    pub(super) fn new(size: usize, value: u128, released: &Clock) -> Self {
        let first = Store {
            value,
            time: 0,
            entry: 0,
            made: Duration::ZERO,
            is_update: false,
            released: released.clone(),
            witnesses: Clock::default(),
        };
        Self {
            size,
            stores: vec![first],
            written: Clock::default(),
            used: Clock::default(),
            is_mixed: false,
        }
    }

    pub(super) fn last(&self) -> &Store {
        &self.stores[self.stores.len() - 1]
    }

    /// Drops the stores that nobody may see any more, given the `value` that memory has `now`.
    ///
    /// If code without hooks has changed that, it may have been by an update, which continues the
    /// release sequence, or by a release of its own. So the last store stays, with the new value and
    /// with all that such code has `released`.
    pub(super) fn refresh(&mut self, value: u128, now: Duration, released: &Clock) {
        let is_old = |store: &Store| store.made + VISIBLE_AFTER <= now;
        let mut first = self.stores.iter().rposition(is_old).unwrap_or(0);
        if self.is_mixed || self.last().value != value {
            first = self.stores.len() - 1;
            let last = &mut self.stores[first];
            if std::mem::replace(&mut last.value, value) != value {
                last.released.join(released);
            }
        }
        (self.stores).drain(..first.max(self.stores.len().saturating_sub(MOST_STORES)));
    }

    /// The index of the newest store that its thread made no later than `times` has for it, or 0.
    pub(super) fn newest_before(&self, times: &Clock) -> usize {
        let is_before = |store: &Store| store.time <= times.get(store.entry);
        self.stores.iter().rposition(is_before).unwrap_or(0)
    }

    /// The index of the newest store that no schedule would let a thread with these `causes` miss, or
    /// 0. That is one of its causes, or one that a later store has been put before.
    pub(super) fn newest_among(&self, causes: &Clock) -> usize {
        let is_it = |&index: &usize| {
            let store = &self.stores[index];
            store.time <= causes.get(store.entry) || store.time < self.stores[index - 1].time
        };
        (1..self.stores.len()).rfind(is_it).unwrap_or(0)
    }

    /// The index of the oldest store that has no later one which `is_seen`.
    pub(super) fn oldest_open(&self, is_seen: impl Fn(&Clock) -> bool) -> usize {
        let later = &self.stores[1..];
        let seen = later.iter().rposition(|store| is_seen(&store.witnesses));
        seen.map_or(0, |index| index + 1)
    }
}
