//! The operations of a channel. Those with one name differ in their effect or their edge.

use crate::event::{Edge, Effect, Op, ops};

ops! {
    pub(super) SEND = Op::new("mpsc::send", Effect::Write).edge(Edge::Send);
    pub(super) SEND_INTO_USED_SLOT =
        Op::new("mpsc::send", Effect::Write).edge(Edge::SendIntoUsedSlot);
    pub(super) HAND_OVER = Op::new("mpsc::send", Effect::Write).edge(Edge::HandOver);
    pub(super) DELIVERED = Op::new("mpsc::delivered", Effect::Read).edge(Edge::AcquireBack);
    pub(super) FULL = Op::new("mpsc::full", Effect::Read);
    pub(super) RECV = Op::new("mpsc::recv", Effect::Write).edge(Edge::Receive);
    pub(super) LISTEN = Op::new("mpsc::listen", Effect::Write).edge(Edge::ReleaseBack);
    pub(super) EMPTY = Op::new("mpsc::empty", Effect::Read);
    pub(super) TIMEOUT = Op::new("mpsc::timeout", Effect::Write).timeout();
    // Std finds this out under a mutex in a rendezvous, and by an `Acquire` load in an unbounded
    // send. Its other loads are `Relaxed`.
    pub(super) DISCONNECTED = Op::new("mpsc::disconnected", Effect::Read).edge(Edge::AcquireBoth);
    pub(super) DISCONNECTED_RELAXED =
        Op::new("mpsc::disconnected", Effect::Read).edge(Edge::Relaxed);
    pub(super) WITHDRAW = Op::new("mpsc::disconnected", Effect::Write).edge(Edge::AcquireBoth);
    // Senders go in any order, as long as the last is the last.
    pub(super) DROP_SENDER = Op::new("mpsc::drop_sender", Effect::Read).edge(Edge::AcquireRelease);
    pub(super) DROP_LAST_SENDER =
        Op::new("mpsc::drop_sender", Effect::Write).edge(Edge::AcquireRelease);
    pub(super) DROP_RECEIVER = Op::new("mpsc::drop_receiver", Effect::Write).edge(Edge::Discard);
}
