//! Atomic operations: what each may read, and what it then orders.

use std::ops::Range;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};
use std::time::Duration;

use super::clock::Clock;
use super::history::{History, MOST_STORES, Store};
use super::shadow::{Conflict, Tag};
use super::state::{Memory, WIDEST};
use crate::protocol::{AccessKind, Step, StepKind};

/// What an operation does with the value that it finds.
#[derive(Clone, Copy)]
pub(crate) enum Update {
    Load,
    Store(u128),
    /// It stores what this function makes of the old value and this operand.
    Apply(fn(u128, u128) -> u128, u128),
    CompareExchange {
        expected: u128,
        new: u128,
        /// Its ordering if it fails.
        failure: Ordering,
    },
}

impl Update {
    /// What it stores if it finds `old`.
    #[inline]
    pub(crate) fn stored(self, old: u128) -> Option<u128> {
        match self {
            Self::Load => None,
            Self::Store(new) => Some(new),
            Self::Apply(apply, operand) => Some(apply(old, operand)),
            Self::CompareExchange { expected, new, .. } => (old == expected).then_some(new),
        }
    }
}

/// An atomic operation.
#[derive(Clone, Copy)]
pub(crate) struct Atomic {
    pub(crate) address: usize,
    pub(crate) size: usize,
    pub(crate) ordering: Ordering,
    pub(crate) update: Update,
}

impl Atomic {
    pub(crate) fn range(&self) -> Range<usize> {
        self.address..self.address + self.size
    }

    /// Its ordering, given whether it `stores`.
    #[inline]
    pub(crate) fn ordering(&self, stores: bool) -> Ordering {
        match self.update {
            Update::CompareExchange { failure, .. } if !stores => failure,
            _ => self.ordering,
        }
    }
}

/// A way for an operation to depart from sequential consistency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Departure {
    /// It reads an older store, and writes nothing.
    StaleLoad,
    /// It writes, and comes before stores that other threads have already made.
    BufferedStore,
    /// It is a compare-and-swap that fails for no reason, which only a weak one may.
    SpuriousFailure,
}

/// What has come of an operation.
pub(crate) struct Outcome {
    pub(crate) old: u128,
    /// What it has stored.
    pub(crate) new: Option<u128>,
    /// Whether it came after every other store, so that memory is to have what it has stored.
    pub(crate) is_latest: bool,
    pub(crate) step: Step,
    pub(crate) conflict: Option<Conflict>,
}

impl Memory {
    /// Makes `atomic`, `now`, while memory has this `value`.
    ///
    /// Wherever it could depart from sequential consistency, `choose` picks one of so many options.
    /// Option 0 is not to, and later ones are older stores.
    pub(crate) fn atomic(
        &mut self,
        atomic: &Atomic,
        (value, now): (u128, Duration),
        tag: Tag,
        mut choose: impl FnMut(Departure, usize) -> usize,
    ) -> Outcome {
        let time = self.begin_step();
        let overlapping = self.prepare(atomic, value);
        let slot = self.running.entry();
        let thread = &mut self.threads.all[slot];
        let history = (self.atomics.get_mut(&atomic.address)).expect("it has been prepared");
        history.refresh(value, now, &self.unhooked);

        let latest = history.stores.len() - 1;
        let is_seq_cst = atomic.ordering(true) == SeqCst || atomic.ordering(false) == SeqCst;
        let oldest = history.oldest_open(|witnesses| {
            witnesses.meets(&thread.clock)
                || is_seq_cst
                    && (witnesses.get(Clock::SEQ_CST) != 0 || witnesses.meets(&self.fences.clock))
        });
        let oldest = match atomic.update {
            Update::Load => oldest,
            _ => oldest.max(history.newest_before(&self.drained)),
        };
        let open = oldest..history.newest_among(&thread.causes);
        let older =
            (!open.is_empty()).then(|| choose_older(history, open, atomic.update, &mut choose));
        let index = older.flatten().unwrap_or(latest);
        let old = history.stores[index].value;
        let is_spurious = matches!(atomic.update, Update::CompareExchange { expected, .. }
            if index == latest && expected == old && choose(Departure::SpuriousFailure, 2) == 1);
        let new = atomic.update.stored(old).filter(|_| !is_spurious);
        let ordering = atomic.ordering(new.is_some());
        let reads = !matches!(atomic.update, Update::Store(_));
        let acquires = reads && matches!(ordering, Acquire | AcqRel | SeqCst);
        let releases = new.is_some() && matches!(ordering, Release | AcqRel | SeqCst);
        let witness = |store: &mut Store| {
            store.witness(slot, time);
            if ordering == SeqCst {
                store.witness(Clock::SEQ_CST, time);
            }
        };

        thread.causes.set(slot, time);
        if index == latest {
            thread.causes.join(if new.is_some() {
                &history.used
            } else {
                &history.written
            });
        }
        history.used.join(&thread.causes);
        if new.is_some() {
            history.written.join(&thread.causes);
            if ordering == SeqCst {
                self.drained.set(slot, time);
            }
        }

        let missed = history.stores.get(index + 1).map_or(0, |store| store.time);
        let source = &mut history.stores[index];
        let source_time = if reads { source.time } else { 0 };
        if let Some(overlapping) = &overlapping {
            source.released.join(overlapping);
        }
        if reads {
            witness(source);
            match acquires {
                true => thread.clock.join(&source.released),
                false => thread.unacquired.join(&source.released),
            }
        }
        if let Some(value) = new {
            let mut released = if releases {
                &thread.clock
            } else {
                &thread.released
            }
            .clone();
            if reads || overlapping.is_some() {
                released.join(&source.released);
            }
            let mut store = Store {
                value,
                time,
                entry: slot,
                made: now,
                is_update: reads,
                released,
                witnesses: Clock::default(),
            };
            witness(&mut store);
            history.stores.insert(index + 1, store);
        }

        let (kind, access) = match (reads, new) {
            (_, None) => (StepKind::Load, AccessKind::AtomicRead),
            (false, Some(_)) => (StepKind::Store, AccessKind::AtomicWrite),
            (true, Some(_)) => (StepKind::Update, AccessKind::AtomicWrite),
        };
        let conflict = self.access(atomic.range(), access, tag);
        let step = Step {
            acquires,
            releases,
            missed,
            is_spurious,
            is_event: true,
            ..self.step(kind, source_time)
        };
        self.end_step(step);
        Outcome {
            old,
            new,
            is_latest: index == latest,
            step,
            conflict,
        }
    }

    /// Sees that `atomic` has a history. If other atomics share its bytes, gives what their last
    /// stores have released.
    #[inline]
    fn prepare(&mut self, atomic: &Atomic, value: u128) -> Option<Clock> {
        let known = self.atomics.get(&atomic.address);
        if known.is_some_and(|it| it.size == atomic.size && !it.is_mixed) {
            return None;
        }
        let (range, mut released) = (atomic.range(), None::<Clock>);
        let near = range.start.saturating_sub(WIDEST - 1)..range.end;
        for (&address, other) in self.atomics.range_mut(near) {
            if address + other.size > range.start {
                other.is_mixed = true;
                released
                    .get_or_insert_default()
                    .join(&other.last().released);
            }
        }
        let history = self.atomics.entry(atomic.address);
        let history = history.or_insert_with(|| History::new(atomic.size, value, &self.unhooked));
        history.size = history.size.max(atomic.size);
        history.is_mixed = released.is_some();
        self.check_atomics();
        released
    }
}

/// The index of the store that `update` is to come just after, if that is not the last. Those in
/// `open` are on offer.
#[cold]
fn choose_older(
    history: &History,
    open: Range<usize>,
    update: Update,
    choose: &mut impl FnMut(Departure, usize) -> usize,
) -> Option<usize> {
    let (stores, latest) = (&history.stores, history.last().value);
    let departure = |index: usize| {
        let (old, new) = (stores[index].value, update.stored(stores[index].value));
        let shows = match update {
            Update::Store(new) => new != latest,
            _ => old != latest,
        };
        match new {
            None if shows => Some(Departure::StaleLoad),
            Some(_) if shows && !stores[index + 1].is_update => Some(Departure::BufferedStore),
            _ => None,
        }
    };
    [Departure::StaleLoad, Departure::BufferedStore]
        .into_iter()
        .find_map(|kind| {
            let mut options = [0; MOST_STORES];
            let mut count = 1;
            for index in open.clone().rev().filter(|&it| departure(it) == Some(kind)) {
                options[count] = index;
                count += 1;
            }
            let option = if count > 1 { choose(kind, count) } else { 0 };
            (option != 0).then(|| options[option])
        })
}
