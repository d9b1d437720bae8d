//! Forced yields.
//!
//! An await that could go on may return `Pending`, as it does in tokio when the task's budget is
//! spent. But a test may poll by hand, with a mock waker, `poll!` or `now_or_never`, and count on the
//! answer. So a yield stands only if nothing could tell it from a slow await: it wakes the task, the
//! task's poll returns `Pending`, and its next poll comes to the same await, unless a `select!` or a
//! timeout drops that. Otherwise the yield was *swallowed*, and the run is made again without it.

use pattrack_scheduler::{Kind, Scheduler, SiteKey};

use super::future::{FutureId, Phase};
use super::table::Tasks;
use crate::executors::{Outcome, Threads};

/// A poll that comes to this many awaits after a forced yield is in a loop that ignores `Pending`.
const MOST_AWAITS_AFTER_A_YIELD: u32 = 2000;

/// The future has gone on past a forced yield.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Swallowed;

impl Tasks {
    /// Whether the future that is being polled yields at the await at `site`.
    pub(crate) fn must_yield(
        &mut self,
        id: FutureId,
        site: SiteKey,
        scheduler: &mut Scheduler,
    ) -> Result<bool, Swallowed> {
        let is_free = self.is_overrun || self.executor_of(id).threads() == Threads::Manual;
        let future = &mut self[id];
        let place = future.poll.awaits;
        future.poll.awaits += 1;
        // To yield at the await that it has just been resumed in is only to be polled later.
        let is_resumed = future.last_await.replace(site) == Some(site) && place == 0;
        if future.poll.unconstrained > 0 {
            return Ok(false);
        } else if let Some(first) = future.poll.yields_from {
            let is_ignored = place - first > MOST_AWAITS_AFTER_A_YIELD;
            return if is_ignored { Err(Swallowed) } else { Ok(true) };
        } else if future.owed.is_some() {
            future.owed.take_if(|owed| *owed == site);
            return Ok(false);
        } else if is_free || is_resumed || scheduler.pick(future.actor, Kind::Yield, 2) == 0 {
            return Ok(false);
        }
        (future.poll.yields_from, future.owed) = (Some(place), Some(site));
        self.has_departed = true;
        Ok(true)
    }

    /// The await has woken its waker, which must have been the task's own or have passed that on.
    pub(crate) fn check_woken(&self, id: FutureId) -> Result<(), Swallowed> {
        match self[id].phase {
            Phase::Polled { is_woken: true } => Ok(()),
            _ => Err(Swallowed),
        }
    }

    /// A `select!` or a timeout has ended, and may have dropped the await that is owed.
    pub(crate) fn end_race(&mut self, id: FutureId) {
        if !self[id].is_exhausted() {
            self[id].owed = None;
        }
    }

    /// The future's poll ends with this `outcome`.
    pub(crate) fn check_poll(&self, id: FutureId, outcome: Outcome) -> Result<(), Swallowed> {
        match outcome {
            _ if self[id].owed.is_none() => Ok(()),
            Outcome::Pending if self[id].is_exhausted() => Ok(()),
            Outcome::Dropped => Ok(()),
            Outcome::Pending | Outcome::Ready | Outcome::Panicked => Err(Swallowed),
        }
    }
}
