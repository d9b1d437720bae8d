//! Weak memory: which stores an atomic operation may read, and where its own may go.
//!
//! Each atomic has its stores in modification order. A *view* has, for each atomic, the latest store
//! that somebody is bound to know of. Acquiring and releasing pass views on, and a thread may read
//! any store from its view onwards. The order of `SeqCst` operations is that of the execution.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use crate::event::Caller;
use crate::run_state::controller::{Access, Accessed};

/// An index into [`Memory::stores`]. The first is no store, and ranks before all.
type StoreId = usize;

/// A store for each atomic, by the object's number.
#[derive(Clone, Default)]
pub(super) struct View(Vec<StoreId>);

impl View {
    fn get(&self, atomic: usize) -> StoreId {
        self.0.get(atomic).copied().unwrap_or(0)
    }

    fn set(&mut self, atomic: usize, store: StoreId) {
        *slot(&mut self.0, atomic) = store;
    }

    fn join(&mut self, other: &Self, stores: &[Store]) {
        for (atomic, &store) in other.0.iter().enumerate() {
            if stores[store].rank > stores[self.get(atomic)].rank {
                self.set(atomic, store);
            }
        }
    }
}

/// The item at `index`, for which the list grows if it must.
pub(super) fn slot<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    if items.len() <= index {
        items.resize_with(index + 1, T::default);
    }
    &mut items[index]
}

#[derive(Default)]
struct Store {
    value: u64,
    /// Its place in its atomic's modification order.
    rank: usize,
    /// What a thread learns by acquiring it.
    view: View,
    /// It read the store before it, so nothing may come between the two.
    is_update: bool,
    /// The value that an atomic was found with has none.
    at: Option<Caller>,
    /// The lap in which each thread first read it, or made it by an update.
    seen: [Option<usize>; loom::MAX_THREADS],
}

#[derive(Clone, Default)]
struct Thread {
    view: View,
    /// What its next acquire fence learns.
    unfenced: View,
    /// What it knew at its last release fence.
    fenced: View,
    /// How often it has gone round a loop that yields or sleeps.
    laps: usize,
}

pub(super) struct Memory {
    stores: Vec<Store>,
    /// Each atomic's modification order.
    orders: Vec<Vec<StoreId>>,
    threads: Vec<Thread>,
    /// What no later `SeqCst` operation may go back on.
    floor: View,
}

/// One thing that an access may do: it follows the store of this rank, which it may read.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    rank: usize,
    order: Ordering,
    writes: Option<u64>,
}

fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}

impl Memory {
    pub(super) fn new() -> Self {
        Self {
            stores: vec![Store::default()],
            orders: Vec::new(),
            threads: vec![Thread::default()],
            floor: View::default(),
        }
    }

    pub(super) fn fork(&mut self, parent: usize) {
        let view = self.threads[parent].view.clone();
        self.threads.push(Thread {
            view,
            ..Thread::default()
        });
    }

    pub(super) fn acquire(&mut self, thread: usize, from: &View) {
        self.threads[thread].view.join(from, &self.stores);
    }

    pub(super) fn acquire_at_next_fence(&mut self, thread: usize, from: &View) {
        self.threads[thread].unfenced.join(from, &self.stores);
    }

    pub(super) fn view(&self, thread: usize) -> View {
        self.threads[thread].view.clone()
    }

    pub(super) fn release(&self, thread: usize, into: &mut View) {
        into.join(&self.threads[thread].view, &self.stores);
    }

    pub(super) fn fence(&mut self, thread: usize, order: Ordering) {
        let me = &mut self.threads[thread];
        if acquires(order) {
            me.view.join(&me.unfenced, &self.stores);
        }
        if order == SeqCst {
            me.view.join(&self.floor, &self.stores);
            self.floor.clone_from(&me.view);
        }
        if releases(order) {
            me.fenced.clone_from(&me.view);
        }
    }

    /// Stores arrive in the end: `thread` does not read again what it has read and is out of date.
    pub(super) fn go_round(&mut self, thread: usize) {
        self.threads[thread].laps += 1;
    }

    /// Drops the history of an atomic that somebody has to themselves.
    pub(super) fn forget(&mut self, atomic: usize) {
        for store in slot(&mut self.orders, atomic).drain(..) {
            self.stores[store].rank = 0;
        }
    }

    /// What `access` may do to an atomic that really holds `current`, from the latest store back.
    pub(super) fn choices(
        &mut self,
        thread: usize,
        atomic: usize,
        current: u64,
        access: Access<'_>,
    ) -> Vec<Choice> {
        let latest = slot(&mut self.orders, atomic).last();
        if latest.is_none_or(|&store| self.stores[store].value != current) {
            self.forget(atomic);
            self.orders[atomic].push(self.stores.len());
            self.stores.push(Store {
                value: current,
                ..Store::default()
            });
        }
        let (me, history) = (&self.threads[thread], &self.orders[atomic]);
        let rank_in = |view: &View| self.stores[view.get(atomic)].rank;
        let reads = !matches!(access, Access::Store(..));
        let mut choices = Vec::new();
        for rank in (rank_in(&me.view)..history.len()).rev() {
            let (order, writes) = match access {
                Access::Load(order) => (order, None),
                Access::Store(value, order) => (order, Some(value)),
                Access::Update([success, failure], change) => {
                    let new = change(self.stores[history[rank]].value);
                    (if new.is_some() { success } else { failure }, new)
                }
            };
            let seen = self.stores[history[rank]].seen[thread];
            let is_barred = history.get(rank + 1).is_some_and(|&next| {
                (order == SeqCst && rank < rank_in(&self.floor))
                    || (writes.is_some() && self.stores[next].is_update)
                    || (reads && seen.is_some_and(|lap| lap < me.laps))
            });
            if !is_barred {
                choices.push(Choice {
                    rank,
                    order,
                    writes,
                });
            }
        }
        choices
    }

    /// The value that the atomic was found with, if `choice` follows that.
    pub(super) fn found_with(&self, atomic: usize, choice: Choice) -> Option<u64> {
        let store = self.orders[atomic][choice.rank];
        (choice.rank == 0).then_some(self.stores[store].value)
    }

    /// Where the store was made that `choice` acts as if it came before.
    pub(super) fn overtaken(&self, atomic: usize, choice: Choice) -> Option<Caller> {
        self.stores[*self.orders[atomic].get(choice.rank + 1)?].at
    }

    pub(super) fn perform(
        &mut self,
        thread: usize,
        atomic: usize,
        reads: bool,
        Choice {
            rank,
            order,
            writes,
        }: Choice,
        at: Caller,
    ) -> Accessed {
        let (me, history) = (&mut self.threads[thread], &mut self.orders[atomic]);
        let mut store = history[rank];
        let value = self.stores[store].value;
        // An update passes on what the store that it read had released.
        let mut view = View::default();
        if reads {
            view.clone_from(&self.stores[store].view);
            self.stores[store].seen[thread].get_or_insert(me.laps);
            match acquires(order) {
                true => me.view.join(&view, &self.stores),
                false => me.unfenced.join(&view, &self.stores),
            }
        }
        if let Some(value) = writes {
            let known = if releases(order) {
                &me.view
            } else {
                &me.fenced
            };
            view.join(known, &self.stores);
            store = self.stores.len();
            self.stores.push(Store {
                value,
                view,
                is_update: reads,
                at: Some(at),
                ..Store::default()
            });
            self.stores[store].seen[thread] = reads.then_some(me.laps);
            history.insert(rank + 1, store);
            for (rank, &later) in history.iter().enumerate().skip(rank + 1) {
                self.stores[later].rank = rank;
            }
        }
        me.view.set(atomic, store);
        if order == SeqCst {
            self.floor.set(atomic, store);
        }
        let latest = self.stores[history[history.len() - 1]].value;
        Accessed { value, latest }
    }
}

impl Choice {
    pub(super) fn is_seq_cst(self) -> bool {
        self.order == SeqCst
    }

    pub(super) fn writes(self) -> Option<u64> {
        self.writes
    }
}
