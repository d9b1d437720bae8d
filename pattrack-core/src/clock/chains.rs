//! Which chain a new thread goes on.

use std::collections::VecDeque;

use super::vector::{Clock, Epoch};

/// How many free chains a new thread looks at. Those that it cannot use go to the back, so the ends
/// of threads that nobody joins cost a constant.
const MOST_TRIES: usize = 64;

/// Numbers chains, and knows which of them a new thread may continue.
#[derive(Debug, Default)]
pub(crate) struct Chains {
    count: u32,
    /// Each chain whose thread has ended, and its last event.
    free: VecDeque<(u32, Epoch)>,
}

impl Chains {
    /// A chain that an event with the past `clock` may continue, and its last event unless it is new.
    pub(crate) fn take(&mut self, clock: &Clock) -> (u32, Option<Epoch>) {
        // The thread that ended last is the likeliest to have been waited for.
        if self.free.back().is_some_and(|&(_, end)| clock.covers(end)) {
            self.free.rotate_right(1);
        }
        for _ in 0..self.free.len().min(MOST_TRIES) {
            match self.free.pop_front() {
                Some((chain, end)) if clock.covers(end) => return (chain, Some(end)),
                other => self.free.extend(other),
            }
        }
        self.count += 1;
        (self.count - 1, None)
    }

    /// Frees the `chain` of a thread that has ended.
    pub(crate) fn give_back(&mut self, chain: u32, end: Epoch) {
        self.free.push_back((chain, end));
    }
}
