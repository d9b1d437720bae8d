//! What the ends of a channel share.

use std::sync::mpsc::{RecvTimeoutError, TryRecvError};

use pattrack_core::trace::ObjectKind;

use super::ops::{DELIVERED, DROP_RECEIVER, HAND_OVER, LISTEN, RECV, SEND, TIMEOUT, WITHDRAW};
use super::state::{Flavor, Refusal, State};
use crate::event::{Caller, Identity};
use crate::instrument::Object;
use crate::mirrors::sync::undo::or_undo;
use crate::recorder::Request;
use crate::scheduling::Timer;

/// A channel of any capacity.
///
/// A debug build copies a value at every move, and a message may be large. So messages are passed in
/// an `Option` of the caller's, which a send empties and a receive fills.
pub(super) struct Channel<T> {
    is_rendezvous: bool,
    object: Object<State<T>>,
}

impl<T> Channel<T> {
    /// A channel with one sender.
    pub(super) fn new(flavor: Flavor) -> Self {
        Self {
            is_rendezvous: flavor == Flavor::Rendezvous,
            object: Object::new(ObjectKind::Channel, State::new(flavor)),
        }
    }

    pub(super) fn id(&self) -> &Identity {
        self.object.id()
    }

    pub(super) fn try_send(&self, message: &mut Option<T>, at: Caller) -> Result<(), Refusal> {
        self.object.poll(at, |state| state.push(message))
    }

    /// Leaves the message where it is if the receiver is gone.
    pub(super) fn send(&self, message: &mut Option<T>, at: Caller) {
        if self.is_rendezvous {
            return self.hand_over(message, at);
        }
        let request = Request::new(&SEND, at, None);
        self.object
            .wait(request, |state, _| match state.push(message) {
                (_, Err(Refusal::Full)) => None,
                (op, _) => Some((op, ())),
            });
    }

    /// Gives the message to a waiting receiver, or else offers it and waits until it is taken.
    fn hand_over(&self, message: &mut Option<T>, at: Caller) {
        let offered = self.object.poll(at, |state| match state.push(message) {
            (_, Err(Refusal::Full)) => (&HAND_OVER, Some(state.offer(message))),
            (op, _) => (op, None),
        });
        let Some(ticket) = offered else { return };
        let settle = |state: &mut State<T>, _| match state.is_on_offer(ticket) {
            false => Some((&DELIVERED, ())),
            true if state.has_receiver() => None,
            true => Some((&WITHDRAW, state.withdraw(ticket, message))),
        };
        or_undo(
            || self.object.wait(Request::new(&SEND, at, None), settle),
            || {
                let mut unsent = None;
                (self.object).apply(at, |state| (&WITHDRAW, state.withdraw(ticket, &mut unsent)));
            },
        );
    }

    pub(super) fn try_recv(&self, message: &mut Option<T>, at: Caller) -> Result<(), TryRecvError> {
        self.object.poll(at, |state| state.pop(message))
    }

    pub(super) fn recv(
        &self,
        message: &mut Option<T>,
        at: Caller,
        timer: Option<Timer>,
    ) -> Result<(), RecvTimeoutError> {
        if !self.is_rendezvous {
            return self.await_message(message, at, timer);
        }
        // Starting to wait is an event, because it decides what a sender sees.
        let first = self.object.poll(at, |state| match state.pop(message) {
            (_, Err(TryRecvError::Empty)) => {
                state.set_listening(true);
                (&LISTEN, Err(TryRecvError::Empty))
            }
            settled => settled,
        });
        match first {
            Ok(()) => Ok(()),
            Err(TryRecvError::Disconnected) => Err(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => or_undo(
                || self.await_message(message, at, timer),
                || (self.object).apply(at, |state| (&TIMEOUT, state.set_listening(false))),
            ),
        }
    }

    fn await_message(
        &self,
        message: &mut Option<T>,
        at: Caller,
        timer: Option<Timer>,
    ) -> Result<(), RecvTimeoutError> {
        let request = Request::new(&RECV, at, timer);
        self.object.wait(request, |state, timed_out| {
            let outcome = match state.pop(message) {
                (op, Ok(())) => (op, Ok(())),
                (op, Err(TryRecvError::Disconnected)) => (op, Err(RecvTimeoutError::Disconnected)),
                _ if timed_out => (&TIMEOUT, Err(RecvTimeoutError::Timeout)),
                _ => return None,
            };
            state.set_listening(false);
            Some(outcome)
        })
    }

    pub(super) fn add_sender(&self) {
        self.object.peek(State::add_sender);
    }

    pub(super) fn drop_sender(&self, at: Caller) {
        self.object.apply(at, |state| (state.drop_sender(), ()));
    }

    /// Disconnects, and drops the messages that were sent. Those on offer go back to their senders.
    pub(super) fn drop_receiver(&self, at: Caller) {
        drop(
            self.object
                .apply(at, |state| (&DROP_RECEIVER, state.drop_receiver())),
        );
    }
}
