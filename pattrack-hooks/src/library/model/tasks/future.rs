//! What is known of one gated future.

use std::time::Duration;

use pattrack_scheduler::{ActorIndex, SiteKey};

use super::races::Races;
use crate::library::model::threads::Stack;

/// The number that a gate knows its future by. It is never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FutureId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Waiting,
    /// It is in its executor's queue, or held.
    Ready,
    Polled {
        is_woken: bool,
    },
    Ended,
}

pub(crate) struct Future {
    /// A task is an actor. A future that is blocked on belongs to the actor that blocks.
    pub(crate) actor: ActorIndex,
    pub(crate) is_task: bool,
    pub(super) executor: u64,
    pub(super) phase: Phase,
    /// How many of its polls have begun.
    pub(crate) polls: u32,
    /// The address of the waker that puts it back in its executor's queue.
    pub(super) waker: usize,
    /// The address that its executor knows it by, once it has been polled.
    pub(crate) handle: Option<u64>,
    /// Where it last waited.
    pub(crate) waits_at: Option<Stack>,
    /// How many polls of others it has waited for while it was ready.
    pub(super) passed_over: u32,
    /// The future that it was last put back for, and how many polls that one had had.
    pub(super) put_back_for: Option<(FutureId, u32)>,
    /// The await at which it was made to yield, until it has come back there.
    pub(super) owed: Option<SiteKey>,
    /// Its latest await that could have gone on.
    pub(super) last_await: Option<SiteKey>,
    pub(crate) races: Races,
    /// Its poll so far, or else its last.
    pub(crate) poll: Poll,
}

/// What has happened in one poll.
#[derive(Default)]
pub(crate) struct Poll {
    /// How many awaits it has come to, of those at which it could yield.
    pub(super) awaits: u32,
    /// The first of them that was made to yield. So do all after it, as when a budget is spent.
    pub(super) yields_from: Option<u32>,
    /// It has yielded of its own accord.
    pub(crate) is_yielding: bool,
    /// In how many calls it is that have no budget.
    pub(crate) unconstrained: u32,
    /// How many timers it waits for, and when the first that is a timeout's expires.
    pub(crate) timers: u32,
    pub(crate) timeout: Option<Duration>,
    /// The scheduler's count of steps when it ended.
    pub(super) ended_at: u64,
}

impl Future {
    pub(super) fn new(actor: ActorIndex, is_task: bool, executor: u64) -> Self {
        Self {
            actor,
            is_task,
            executor,
            phase: Phase::Waiting,
            polls: 0,
            waker: 0,
            handle: None,
            waits_at: None,
            passed_over: 0,
            put_back_for: None,
            owed: None,
            last_await: None,
            races: Races::default(),
            poll: Poll::default(),
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.phase == Phase::Ended
    }

    /// Whether it has been woken in its current poll.
    pub(crate) fn is_woken(&self) -> bool {
        self.phase == Phase::Polled { is_woken: true }
    }

    /// Whether it has been made to yield in its current poll.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.poll.yields_from.is_some()
    }
}
