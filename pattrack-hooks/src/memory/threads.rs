//! The clocks of threads. A thread that has ended gives up its entry, so clocks stay as short as
//! the threads that are alive at once are few.

use std::collections::VecDeque;

use super::clock::{Clock, Time};
use crate::protocol::MAX_WATCHED_THREADS;

/// Once clocks have this many entries, a new thread takes that of any which has ended. That may
/// hide a race with the old thread, but keeps a run with many detached threads fast.
const FEW_ENTRIES: usize = 64;

/// A thread's entry in the clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(pub(crate) u16);

impl Slot {
    /// That of the first thread.
    pub(crate) const FIRST: Self = Self(1);

    #[inline]
    pub(super) fn entry(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Default)]
pub(super) struct Thread {
    /// What happens before its next access.
    pub(super) clock: Clock,
    /// What would, if every atomic operation were ordered with all that it conflicts with.
    pub(super) causes: Clock,
    /// Its clock at its last release fence, which its relaxed stores carry.
    pub(super) released: Clock,
    /// What its relaxed loads have read, which its next acquire fence takes.
    pub(super) unacquired: Clock,
}

pub(super) struct Threads {
    /// By their slots. The first is no thread's.
    pub(super) all: Vec<Thread>,
    /// The slots of those that have ended, each with the time of that, the oldest first.
    ended: VecDeque<(Slot, Time)>,
}

impl Threads {
    pub(super) fn new() -> Self {
        let mut all = vec![Thread::default(); 2];
        all[Slot::FIRST.entry()].clock.set(Slot::FIRST.entry(), 1);
        Self {
            all,
            ended: VecDeque::new(),
        }
    }

    /// Adds a thread that comes after all that `parent` has done, and begins at `time`. Gives `None`
    /// if there are too many.
    pub(super) fn add(&mut self, parent: Slot, time: Time) -> Option<Slot> {
        let mut clock = self.all[parent.entry()].clock.clone();
        // Times only grow, so nothing is lost by taking over from a thread that has been joined.
        let is_joined = |&(slot, end): &(Slot, Time)| end <= clock.get(slot.entry());
        let joined = self.ended.iter().position(is_joined);
        let reused = joined.or((self.all.len() >= FEW_ENTRIES).then_some(0));
        let slot = match reused.and_then(|index| self.ended.remove(index)) {
            Some((slot, _)) => slot,
            None if self.all.len() > MAX_WATCHED_THREADS => return None,
            None => {
                self.all.push(Thread::default());
                Slot(self.all.len() as u16 - 1)
            }
        };
        clock.set(slot.entry(), time);
        self.all[slot.entry()] = Thread {
            clock,
            causes: self.all[parent.entry()].causes.clone(),
            ..Thread::default()
        };
        Some(slot)
    }

    pub(super) fn end(&mut self, slot: Slot, time: Time) {
        self.ended.push_back((slot, time));
    }
}
