//! Chains of only the events that fit a pattern's steps.
//!
//! Tables and the search do work for each chain. A thread that nobody joins never frees its chain of
//! all events, since its last few precede nothing. Those seldom fit a step, so here it mostly does.

use super::dense::grown;
use crate::clock::{Chains, Clock, Epoch};
use crate::trace::ThreadId;

#[derive(Default)]
pub(super) struct StepChains {
    chains: Chains,
    /// Each thread's chain, and its latest event there.
    threads: Vec<Option<(u32, Epoch)>>,
}

impl StepChains {
    /// Adds an event of `thread`, and gives its chain.
    #[inline]
    pub(super) fn push(&mut self, thread: ThreadId, epoch: Epoch, clock: &Clock) -> u32 {
        let latest = grown(&mut self.threads, thread.0 as usize);
        let chain = match *latest {
            Some((chain, _)) => chain,
            None => self.chains.take(clock).0,
        };
        *latest = Some((chain, epoch));
        chain
    }

    pub(super) fn end_thread(&mut self, thread: ThreadId) {
        if let Some(&Some((chain, end))) = self.threads.get(thread.0 as usize) {
            self.chains.give_back(chain, end);
        }
    }
}
