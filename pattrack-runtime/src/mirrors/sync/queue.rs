//! The queue of waiters that every condition variable is built on.

use std::collections::VecDeque;

use pattrack_core::trace::ObjectKind;

use super::undo::or_undo;
use crate::event::{Caller, Edge, Effect, Identity, Op, ops};
use crate::instrument::Object;
use crate::recorder::{self, Request};
use crate::scheduling::Timer;
use crate::supervised;

ops! {
    WAIT = Op::new("Condvar::wait", Effect::Write);
    WAKE = Op::new("Condvar::wake", Effect::Read).edge(Edge::Acquire);
    TIMEOUT = Op::new("Condvar::timeout", Effect::Write).timeout();
    SPURIOUS = Op::new("Condvar::spurious_wake", Effect::Write);
    NOTIFY_ONE = Op::new("Condvar::notify_one", Effect::Write);
    NOTIFY_ALL = Op::new("Condvar::notify_all", Effect::Write);
    RELEASE_ONE = Op::new("Condvar::notify_one", Effect::Write).edge(Edge::Release);
    RELEASE_ALL = Op::new("Condvar::notify_all", Effect::Write).edge(Edge::Release);
}

/// Whose condition variable is mirrored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Original {
    /// std's, which may wake any waiter, and may wake one for no reason. Only its mutex orders memory.
    Std,
    /// parking_lot's, which wakes waiters in order, and never spuriously. A notification releases to them.
    #[cfg(feature = "parking_lot")]
    ParkingLot,
}

/// A condition variable without its mutex. Only a steered run uses the liberties of the original.
pub(crate) struct WaitQueue(Object<Tickets>);

struct Tickets {
    original: Original,
    issued: u64,
    waiting: VecDeque<u64>,
}

impl Tickets {
    /// Whether a notification now would release.
    fn releases(&self) -> bool {
        self.original != Original::Std && !self.waiting.is_empty()
    }

    fn cancel(&mut self, ticket: u64) -> &'static Op {
        self.waiting.retain(|&other| other != ticket);
        &TIMEOUT
    }
}

impl WaitQueue {
    pub(crate) const fn new(original: Original) -> Self {
        let tickets = Tickets {
            original,
            issued: 0,
            waiting: VecDeque::new(),
        };
        Self(Object::new(ObjectKind::Condvar, tickets))
    }

    pub(crate) fn id(&self) -> &Identity {
        self.0.id()
    }

    /// Joins the queue, calls `unlock`, and waits to be notified. Returns whether `timer` ran out
    /// first.
    pub(crate) fn wait(&self, at: Caller, timer: Option<Timer>, unlock: impl FnOnce()) -> bool {
        let (ticket, original) = self.0.apply(at, |tickets| {
            tickets.issued += 1;
            tickets.waiting.push_back(tickets.issued);
            (&WAIT, (tickets.issued, tickets.original))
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
            || {
                unlock();
                self.0.wait(request, wake)
            },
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
            let count = tickets.waiting.len();
            let has_choice = count > 1 && tickets.original == Original::Std;
            let index = recorder::with(|recorder| match recorder {
                Some(recorder) if has_choice => recorder.pick_waiter(count),
                None if has_choice => supervised::pick_waiter(count),
                _ => 0,
            });
            let op = if tickets.releases() {
                &RELEASE_ONE
            } else {
                &NOTIFY_ONE
            };
            (op, tickets.waiting.remove(index).is_some())
        })
    }

    /// Returns how many waiters there were.
    pub(crate) fn notify_all(&self, at: Caller) -> usize {
        (self.0).apply(at, |tickets| {
            let op = if tickets.releases() {
                &RELEASE_ALL
            } else {
                &NOTIFY_ALL
            };
            (op, tickets.waiting.drain(..).count())
        })
    }
}
