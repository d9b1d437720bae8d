//! The queue of waiters that every condition variable is built on.

use std::collections::VecDeque;

use pattrack_core::trace::ObjectKind;

use super::undo::or_undo;
use crate::event::{Caller, Edge, Effect, Identity, Op, ops};
use crate::instrument::Object;
use crate::recorder::{self, Request};
use crate::scheduler::Timer;

ops! {
    WAIT = Op::new("Condvar::wait", Effect::Write);
    WAKE = Op::new("Condvar::wake", Effect::Read).edge(Edge::Acquire);
    TIMEOUT = Op::new("Condvar::timeout", Effect::Write).timeout();
    SPURIOUS = Op::new("Condvar::spurious_wake", Effect::Write);
    NOTIFY_ONE = Op::new("Condvar::notify_one", Effect::Write).edge(Edge::Release);
    NOTIFY_ALL = Op::new("Condvar::notify_all", Effect::Write).edge(Edge::Release);
}

/// Whose condition variable is mirrored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Original {
    /// std's, which may wake any waiter, and may wake one for no reason.
    Std,
    /// parking_lot's, which wakes waiters in order, and never spuriously.
    #[cfg(feature = "parking_lot")]
    ParkingLot,
}

/// A condition variable without its mutex. Only a steered run uses the liberties of the original.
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
        original: Original,
        at: Caller,
        timer: Option<Timer>,
        unlock: impl FnOnce() -> T,
    ) -> (T, bool) {
        let ticket = self.0.apply(at, |tickets| {
            tickets.issued += 1;
            tickets.waiting.push_back(tickets.issued);
            (&WAIT, tickets.issued)
        });
        let wake = |tickets: &mut Tickets, gives_up: bool| {
            if tickets.waiting.contains(&ticket) {
                let op = gives_up.then(|| tickets.cancel(ticket))?;
                Some(match recorder::woke_spuriously() {
                    true => (&SPURIOUS, false),
                    false => (op, true),
                })
            } else {
                Some((&WAKE, false))
            }
        };
        let request = Request {
            may_wake_spuriously: original == Original::Std,
            ..Request::new(&WAIT, at, timer)
        };
        or_undo(
            || (unlock(), self.0.wait(request, wake)),
            // A ticket that was left behind would swallow a notification.
            || self.0.apply(at, |tickets| (tickets.cancel(ticket), ())),
        )
    }

    #[cfg(feature = "parking_lot")]
    pub(crate) fn has_waiters(&self) -> bool {
        self.0.peek(|tickets| !tickets.waiting.is_empty())
    }

    /// Returns whether there was a waiter to wake.
    pub(crate) fn notify_one(&self, original: Original, at: Caller) -> bool {
        (self.0).apply(at, |tickets| {
            let count = tickets.waiting.len();
            let has_choice = count > 1 && original == Original::Std;
            let index = recorder::with(|recorder| match recorder {
                Some(recorder) if has_choice => recorder.pick_waiter(count),
                _ => 0,
            });
            (&NOTIFY_ONE, tickets.waiting.remove(index).is_some())
        })
    }

    /// Returns how many waiters there were.
    pub(crate) fn notify_all(&self, at: Caller) -> usize {
        (self.0).apply(at, |tickets| {
            (&NOTIFY_ALL, tickets.waiting.drain(..).count())
        })
    }
}
