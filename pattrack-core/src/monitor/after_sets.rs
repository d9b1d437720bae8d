//! After sets: the constant-space way of Ang and Mathur to tell that one event precedes another.
//!
//! An event's *after set* has the labels of all events so far that it precedes. The next event is
//! among them exactly when it depends on a label in the set. A set is bounded by the alphabet, here
//! the threads and resources, and is kept only while its event guards a partial match.

use foldhash::{HashMap, HashSet};

use super::dense::grown;
use super::error::Limit;
use super::limits::Limits;
use crate::clock::{ClockError, Epoch};
use crate::trace::{Access, Event, ThreadId};

/// A set of small numbers.
#[derive(Default)]
struct Bits(Vec<u64>);

impl Bits {
    fn has(&self, bit: u32) -> bool {
        (self.0.get(bit as usize / 64)).is_some_and(|word| word & (1 << (bit % 64)) != 0)
    }

    fn add(&mut self, bit: u32) {
        *grown(&mut self.0, bit as usize / 64) |= 1 << (bit % 64);
    }
}

/// Labels, split into the parts on which dependence rests.
#[derive(Default)]
struct AfterSet {
    threads: Bits,
    forked_or_joined: Bits,
    read: Bits,
    written: Bits,
}

impl AfterSet {
    fn precedes(&self, event: &Event<'_>) -> bool {
        let conflicts = |access: &Access| match *access {
            Access::Read(resource) => self.written.has(resource.0),
            Access::Write(resource) => self.written.has(resource.0) || self.read.has(resource.0),
            Access::Thread(thread) => self.threads.has(thread.0),
        };
        self.threads.has(event.thread.0)
            || self.forked_or_joined.has(event.thread.0)
            || event.accesses.iter().any(conflicts)
    }

    fn add(&mut self, event: &Event<'_>) {
        self.threads.add(event.thread.0);
        for access in event.accesses {
            match *access {
                Access::Read(resource) => self.read.add(resource.0),
                Access::Write(resource) => self.written.add(resource.0),
                Access::Thread(thread) => self.forked_or_joined.add(thread.0),
            }
        }
    }
}

pub(super) struct AfterSets {
    max_sets: usize,
    max_size: usize,
    /// Each thread's count of events. It only names them; nothing is ordered by it.
    ticks: Vec<u32>,
    /// By their events' epochs, in which each thread is a chain.
    sets: HashMap<Epoch, AfterSet>,
    /// How many sets were in use when they were last counted.
    in_use: usize,
    current: u32,
}

impl AfterSets {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            max_sets: limits.after_sets,
            max_size: limits.after_set_size,
            ticks: Vec::new(),
            sets: HashMap::default(),
            in_use: 0,
            current: 0,
        }
    }

    /// Names the next event, which is on `thread`.
    pub(super) fn advance(&mut self, thread: ThreadId) -> Result<Epoch, ClockError> {
        self.current = thread.0;
        let tick = grown(&mut self.ticks, thread.0 as usize);
        *tick = (tick.checked_add(1)).ok_or(ClockError::TooManyEvents(thread))?;
        Ok(Epoch {
            chain: thread.0,
            tick: *tick,
        })
    }

    /// Takes that event. `guards` visits the events whose sets are still in use.
    pub(super) fn observe(
        &mut self,
        event: &Event<'_>,
        guards: impl FnOnce(&mut dyn FnMut(Epoch)),
    ) -> Result<(), Limit> {
        if self.sets.len() > self.in_use + self.in_use / 2 + 4 {
            self.collect(guards)?;
        }
        let mut words = 0;
        for set in self.sets.values_mut() {
            if set.precedes(event) {
                set.add(event);
            }
            words += set.read.0.len() + set.written.0.len();
            words += set.threads.0.len() + set.forked_or_joined.0.len();
        }
        if words > self.max_size / size_of::<u64>() {
            return Err(Limit::AfterSetSize(self.max_size));
        }
        Ok(())
    }

    /// Starts the after set of `event`, which is the current one.
    pub(super) fn open(&mut self, event: &Event<'_>, epoch: Epoch) {
        self.sets.entry(epoch).or_default().add(event);
    }

    /// Whether the `guard` precedes the current event.
    pub(super) fn precedes_current(&self, guard: Epoch) -> bool {
        self.sets[&guard].threads.has(self.current)
    }

    fn collect(&mut self, guards: impl FnOnce(&mut dyn FnMut(Epoch))) -> Result<(), Limit> {
        let mut in_use = HashSet::default();
        guards(&mut |guard| {
            in_use.insert(guard);
        });
        self.sets.retain(|epoch, _| in_use.contains(epoch));
        self.in_use = self.sets.len();
        if self.in_use > self.max_sets {
            return Err(Limit::AfterSets(self.max_sets));
        }
        Ok(())
    }
}
