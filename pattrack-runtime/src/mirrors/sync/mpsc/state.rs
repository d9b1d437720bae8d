//! The messages and ends of a channel, and what each attempt on it comes to.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::mpsc::TryRecvError;

use super::ops::{
    DISCONNECTED, DISCONNECTED_RELAXED, DROP_LAST_SENDER, DROP_SENDER, EMPTY, FULL, HAND_OVER,
    RECV, SEND, SEND_INTO_USED_SLOT,
};
use crate::event::Op;

/// Which of std's three kinds of channel it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flavor {
    Unbounded,
    /// With room for this many messages, and at least one.
    Bounded(usize),
    Rendezvous,
}

/// Why a message cannot be sent now.
pub(super) enum Refusal {
    Full,
    Disconnected,
}

/// What an attempt was, and how it went.
type Attempt<E> = (&'static Op, Result<(), E>);

pub(super) struct State<T> {
    flavor: Flavor,
    /// Every entry is `Some`, so that a message can be swapped in and out without a copy on the stack.
    queue: VecDeque<Option<T>>,
    /// The messages of the senders that wait in a rendezvous, and their tickets.
    offers: VecDeque<Option<T>>,
    tickets: VecDeque<u64>,
    /// How many messages have been queued or offered.
    sent: u64,
    /// The receiver waits in a rendezvous.
    is_listening: bool,
    /// A clone changes it without an event, since only zero can be seen and a clone never leaves it.
    senders: Cell<usize>,
    has_receiver: bool,
}

fn push_back<T>(queue: &mut VecDeque<Option<T>>, message: &mut Option<T>) {
    queue.push_back(message.take());
}

/// Moves the entry at `index` into `message`, which is empty.
fn remove<T>(queue: &mut VecDeque<Option<T>>, index: usize, message: &mut Option<T>) {
    std::mem::swap(&mut queue[index], message);
    queue.drain(index..=index);
}

impl<T> State<T> {
    pub(super) fn new(flavor: Flavor) -> Self {
        Self {
            flavor,
            queue: VecDeque::new(),
            offers: VecDeque::new(),
            tickets: VecDeque::new(),
            sent: 0,
            is_listening: false,
            senders: Cell::new(1),
            has_receiver: true,
        }
    }

    pub(super) fn push(&mut self, message: &mut Option<T>) -> Attempt<Refusal> {
        let (op, room) = match self.flavor {
            Flavor::Bounded(_) if !self.has_receiver => {
                return (&DISCONNECTED_RELAXED, Err(Refusal::Disconnected));
            }
            _ if !self.has_receiver => return (&DISCONNECTED, Err(Refusal::Disconnected)),
            Flavor::Unbounded => (&SEND, usize::MAX),
            Flavor::Bounded(room) if self.sent < room as u64 => (&SEND, room),
            Flavor::Bounded(room) => (&SEND_INTO_USED_SLOT, room),
            Flavor::Rendezvous => (&HAND_OVER, usize::from(self.is_listening)),
        };
        if self.queue.len() >= room {
            return (&FULL, Err(Refusal::Full));
        }
        self.sent += 1;
        push_back(&mut self.queue, message);
        (op, Ok(()))
    }

    pub(super) fn pop(&mut self, message: &mut Option<T>) -> Attempt<TryRecvError> {
        if !self.queue.is_empty() {
            remove(&mut self.queue, 0, message);
        } else if self.tickets.pop_front().is_some() {
            remove(&mut self.offers, 0, message);
        } else {
            return match (self.senders.get(), self.flavor) {
                (0, Flavor::Rendezvous) => (&DISCONNECTED, Err(TryRecvError::Disconnected)),
                (0, _) => (&DISCONNECTED_RELAXED, Err(TryRecvError::Disconnected)),
                _ => (&EMPTY, Err(TryRecvError::Empty)),
            };
        }
        (&RECV, Ok(()))
    }

    /// Returns the offer's ticket.
    pub(super) fn offer(&mut self, message: &mut Option<T>) -> u64 {
        self.sent += 1;
        self.tickets.push_back(self.sent);
        push_back(&mut self.offers, message);
        self.sent
    }

    pub(super) fn is_on_offer(&self, ticket: u64) -> bool {
        self.tickets.contains(&ticket)
    }

    /// Takes an offer back, unless it has been received.
    pub(super) fn withdraw(&mut self, ticket: u64, message: &mut Option<T>) {
        if let Some(index) = self.tickets.iter().position(|&other| other == ticket) {
            self.tickets.remove(index);
            remove(&mut self.offers, index, message);
        }
    }

    pub(super) fn set_listening(&mut self, is_listening: bool) {
        self.is_listening = is_listening;
    }

    pub(super) fn has_receiver(&self) -> bool {
        self.has_receiver
    }

    pub(super) fn add_sender(&self) {
        self.senders.set(self.senders.get() + 1);
    }

    pub(super) fn drop_sender(&mut self) -> &'static Op {
        *self.senders.get_mut() -= 1;
        match self.senders.get() {
            0 => &DROP_LAST_SENDER,
            _ => &DROP_SENDER,
        }
    }

    /// Returns the messages that were sent, for the caller to drop.
    pub(super) fn drop_receiver(&mut self) -> VecDeque<Option<T>> {
        self.has_receiver = false;
        std::mem::take(&mut self.queue)
    }
}
