//! What the ends of a channel share.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::mpsc::{RecvTimeoutError, SendError, TryRecvError, TrySendError};

use pattrack_core::trace::ObjectKind;

use crate::event::{Caller, Edge, Effect, Identity, Op, ops};
use crate::instrument::Object;
use crate::mirrors::sync::undo::or_undo;
use crate::recorder::Request;
use crate::scheduler::Timer;

ops! {
    SEND = Op::new("mpsc::send", Effect::Write).edge(Edge::Send);
    DELIVERED = Op::new("mpsc::delivered", Effect::Read).edge(Edge::AcquireBack);
    FULL = Op::new("mpsc::full", Effect::Read);
    RECV = Op::new("mpsc::recv", Effect::Write).edge(Edge::Receive);
    LISTEN = Op::new("mpsc::listen", Effect::Write).edge(Edge::ReleaseBack);
    EMPTY = Op::new("mpsc::empty", Effect::Read);
    TIMEOUT = Op::new("mpsc::timeout", Effect::Write).timeout();
    DISCONNECTED = Op::new("mpsc::disconnected", Effect::Read).edge(Edge::AcquireBoth);
    WITHDRAW = Op::new("mpsc::disconnected", Effect::Write).edge(Edge::AcquireBoth);
    // Senders go in any order, as long as the last is the last.
    DROP_SENDER = Op::new("mpsc::drop_sender", Effect::Read).edge(Edge::Release);
    DROP_LAST_SENDER = Op::new("mpsc::drop_sender", Effect::Write).edge(Edge::Release);
    DROP_RECEIVER = Op::new("mpsc::drop_receiver", Effect::Write).edge(Edge::ReleaseBack);
}

pub(super) struct Channel<T> {
    is_rendezvous: bool,
    object: Object<State<T>>,
}

struct State<T> {
    queue: VecDeque<T>,
    /// How long the queue may be. In a rendezvous it is 1 while the receiver waits, and else 0.
    room: usize,
    /// The messages of the senders that wait in a rendezvous, each with its ticket.
    offers: VecDeque<(u64, T)>,
    tickets: u64,
    /// A clone changes it without an event, since only zero can be seen and a clone never leaves it.
    senders: Cell<usize>,
    has_receiver: bool,
}

/// What an attempt was, and how it went.
type Attempt<T, E> = (&'static Op, Result<T, E>);

impl<T> State<T> {
    fn push(&mut self, message: T) -> Attempt<(), TrySendError<T>> {
        if !self.has_receiver {
            (&DISCONNECTED, Err(TrySendError::Disconnected(message)))
        } else if self.queue.len() >= self.room {
            (&FULL, Err(TrySendError::Full(message)))
        } else {
            self.queue.push_back(message);
            (&SEND, Ok(()))
        }
    }

    fn pop(&mut self) -> Attempt<T, TryRecvError> {
        let next = self.queue.pop_front();
        match next.or_else(|| Some(self.offers.pop_front()?.1)) {
            Some(message) => (&RECV, Ok(message)),
            None if self.senders.get() == 0 => (&DISCONNECTED, Err(TryRecvError::Disconnected)),
            None => (&EMPTY, Err(TryRecvError::Empty)),
        }
    }

    fn find(&self, ticket: u64) -> Option<usize> {
        self.offers.iter().position(|offer| offer.0 == ticket)
    }

    fn withdraw(&mut self, ticket: u64) -> Option<T> {
        Some(self.offers.remove(self.find(ticket)?)?.1)
    }
}

impl<T> Channel<T> {
    /// A channel with one sender, that holds up to `bound` messages.
    pub(super) fn new(bound: usize) -> Self {
        let state = State {
            queue: VecDeque::new(),
            room: bound,
            offers: VecDeque::new(),
            tickets: 0,
            senders: Cell::new(1),
            has_receiver: true,
        };
        Self {
            is_rendezvous: bound == 0,
            object: Object::new(ObjectKind::Channel, state),
        }
    }

    pub(super) fn id(&self) -> &Identity {
        self.object.id()
    }

    pub(super) fn try_send(&self, message: T, at: Caller) -> Result<(), TrySendError<T>> {
        self.object.poll(at, |state| state.push(message))
    }

    pub(super) fn send(&self, message: T, at: Caller) -> Result<(), SendError<T>> {
        if self.is_rendezvous {
            return self.hand_over(message, at);
        }
        let mut unsent = Some(message);
        let request = Request::new(&SEND, at, None);
        self.object.wait(request, |state, _| {
            let (op, result) = state.push(unsent.take()?);
            match result {
                Ok(()) => Some((op, Ok(()))),
                Err(TrySendError::Disconnected(message)) => Some((op, Err(SendError(message)))),
                Err(TrySendError::Full(message)) => {
                    unsent = Some(message);
                    None
                }
            }
        })
    }

    /// Gives the message to a waiting receiver, or else offers it and waits until it is taken.
    fn hand_over(&self, message: T, at: Caller) -> Result<(), SendError<T>> {
        let offered = self.object.poll(at, |state| match state.push(message) {
            (op, Ok(())) => (op, Ok(None)),
            (op, Err(TrySendError::Disconnected(message))) => (op, Err(SendError(message))),
            (_, Err(TrySendError::Full(message))) => {
                state.tickets += 1;
                state.offers.push_back((state.tickets, message));
                (&SEND, Ok(Some(state.tickets)))
            }
        });
        let Some(ticket) = offered? else {
            return Ok(());
        };
        let settle = |state: &mut State<T>, _| match state.find(ticket) {
            None => Some((&DELIVERED, Ok(()))),
            Some(_) if state.has_receiver => None,
            Some(_) => Some((&WITHDRAW, Err(SendError(state.withdraw(ticket)?)))),
        };
        or_undo(
            || self.object.wait(Request::new(&SEND, at, None), settle),
            || drop((self.object).apply(at, |state| (&WITHDRAW, state.withdraw(ticket)))),
        )
    }

    pub(super) fn try_recv(&self, at: Caller) -> Result<T, TryRecvError> {
        self.object.poll(at, State::pop)
    }

    pub(super) fn recv(&self, at: Caller, timer: Option<Timer>) -> Result<T, RecvTimeoutError> {
        if !self.is_rendezvous {
            return self.await_message(at, timer);
        }
        // Starting to wait is an event, because it decides what a sender sees.
        let first = self.object.poll(at, |state| match state.pop() {
            (_, Err(TryRecvError::Empty)) => {
                state.room = 1;
                (&LISTEN, Err(TryRecvError::Empty))
            }
            settled => settled,
        });
        match first {
            Ok(message) => Ok(message),
            Err(TryRecvError::Disconnected) => Err(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => or_undo(
                || self.await_message(at, timer),
                || self.object.apply(at, |state| (&TIMEOUT, state.room = 0)),
            ),
        }
    }

    fn await_message(&self, at: Caller, timer: Option<Timer>) -> Result<T, RecvTimeoutError> {
        let request = Request::new(&RECV, at, timer);
        self.object.wait(request, |state, timed_out| {
            let outcome = match state.pop() {
                (op, Ok(message)) => (op, Ok(message)),
                (op, Err(TryRecvError::Disconnected)) => (op, Err(RecvTimeoutError::Disconnected)),
                _ if timed_out => (&TIMEOUT, Err(RecvTimeoutError::Timeout)),
                _ => return None,
            };
            if self.is_rendezvous {
                state.room = 0;
            }
            Some(outcome)
        })
    }

    pub(super) fn add_sender(&self) {
        (self.object).peek(|state| state.senders.set(state.senders.get() + 1));
    }

    pub(super) fn drop_sender(&self, at: Caller) {
        self.object.apply(at, |state| {
            *state.senders.get_mut() -= 1;
            match state.senders.get() {
                0 => (&DROP_LAST_SENDER, ()),
                _ => (&DROP_SENDER, ()),
            }
        });
    }

    /// Disconnects, and drops the messages that were sent. Those on offer go back to their senders.
    pub(super) fn drop_receiver(&self, at: Caller) {
        drop(self.object.apply(at, |state| {
            state.has_receiver = false;
            (&DROP_RECEIVER, std::mem::take(&mut state.queue))
        }));
    }
}
