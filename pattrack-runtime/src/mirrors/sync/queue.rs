//! The queue of waiters that every condition variable is built on.

use std::collections::VecDeque;

use pattrack_core::trace::ObjectKind;

use super::undo::or_undo;
use crate::event::{Caller, Edge, Effect, Identity, Op, ops};
use crate::instrument::Object;
use crate::recorder::Request;
use crate::scheduler::Timer;

ops! {
    WAIT = Op::new("Condvar::wait", Effect::Write);
    WAKE = Op::new("Condvar::wake", Effect::Read).edge(Edge::Acquire);
    TIMEOUT = Op::new("Condvar::timeout", Effect::Write).timeout();
    NOTIFY_ONE = Op::new("Condvar::notify_one", Effect::Write).edge(Edge::Release);
    NOTIFY_ALL = Op::new("Condvar::notify_all", Effect::Write).edge(Edge::Release);
}

/// A condition variable without its mutex. It wakes waiters in order, and never spuriously.
pub(crate) struct WaitQueue(Object<Tickets>);

struct Tickets {
    issued: u64,
    waiting: VecDeque<u64>,
}

impl Tickets {
    fn cancel(&mut self, ticket: u64) -> &'static Op {
        self.waiting.retain(|&other| other != ticket);
        &TIMEOUT
    }
}

impl WaitQueue {
    pub(crate) const fn new() -> Self {
        let tickets = Tickets {
            issued: 0,
            waiting: VecDeque::new(),
        };
        Self(Object::new(ObjectKind::Condvar, tickets))
    }

    pub(crate) fn id(&self) -> &Identity {
        self.0.id()
    }

    /// Joins the queue, calls `unlock`, and waits to be notified. Returns what `unlock` did, and
    /// whether `timer` ran out first.
    pub(crate) fn wait<T>(
        &self,
        at: Caller,
        timer: Option<Timer>,
        unlock: impl FnOnce() -> T,
    ) -> (T, bool) {
        let ticket = self.0.apply(at, |tickets| {
            tickets.issued += 1;
            tickets.waiting.push_back(tickets.issued);
            (&WAIT, tickets.issued)
        });
        let wake = |tickets: &mut Tickets, timed_out: bool| {
            if tickets.waiting.contains(&ticket) {
                timed_out.then(|| (tickets.cancel(ticket), true))
            } else {
                Some((&WAKE, false))
            }
        };
        or_undo(
            || (unlock(), self.0.wait(Request::new(&WAIT, at, timer), wake)),
            // A ticket that was left behind would swallow a notification.
            || self.0.apply(at, |tickets| (tickets.cancel(ticket), ())),
        )
    }

    #[cfg(feature = "parking_lot")]
    pub(crate) fn has_waiters(&self) -> bool {
        self.0.peek(|tickets| !tickets.waiting.is_empty())
    }

    /// Returns whether there was a waiter to wake.
    pub(crate) fn notify_one(&self, at: Caller) -> bool {
        (self.0).apply(at, |tickets| {
            (&NOTIFY_ONE, tickets.waiting.pop_front().is_some())
        })
    }

    /// Returns how many waiters there were.
    pub(crate) fn notify_all(&self, at: Caller) -> usize {
        (self.0).apply(at, |tickets| {
            (&NOTIFY_ALL, tickets.waiting.drain(..).count())
        })
    }
}
