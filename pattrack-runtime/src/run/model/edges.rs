//! What the wrappers other than atomics make visible, which is no more than the real ones promise.

use std::collections::VecDeque;

use pattrack_core::trace::ObjectKind;

use super::memory::{Memory, View};
use crate::op::{Effect, Op};
use crate::sched::Grip;

/// What an object carries from thread to thread.
#[derive(Default)]
pub(super) struct Edges {
    /// From writers, senders and whoever else changes it.
    forward: View,
    /// From readers to writers, and from a receiver to senders.
    back: View,
    messages: VecDeque<View>,
    /// From the marks that it is a key of, and from the exclusive ones.
    used: View,
    owned: View,
}

impl Edges {
    pub(super) fn operate(
        &mut self,
        memory: &mut Memory,
        thread: usize,
        kind: ObjectKind,
        op: &Op,
    ) {
        let verb = op.name.rsplit(':').next().unwrap_or_default();
        match (kind, op.effect, verb) {
            (_, Effect::Acquire(Grip::Exclusive) | Effect::Convert(Grip::Exclusive), _)
            | (_, _, "get_mut")
            | (ObjectKind::Channel, _, "disconnected") => {
                memory.acquire(thread, &self.forward);
                memory.acquire(thread, &self.back);
            }
            (_, Effect::Acquire(_), _) => memory.acquire(thread, &self.forward),
            (_, Effect::Release(Grip::Exclusive) | Effect::Convert(_), _)
            | (_, _, "unpark" | "notify_one" | "notify_all" | "drop_sender") => {
                memory.release(thread, &mut self.forward);
            }
            (_, Effect::Release(_), _) | (ObjectKind::Channel, _, "listen" | "drop_receiver") => {
                memory.release(thread, &mut self.back);
            }
            (ObjectKind::Channel, _, "send") => {
                memory.acquire(thread, &self.back);
                let mut message = View::default();
                memory.release(thread, &mut message);
                self.messages.push_back(message);
            }
            (ObjectKind::Channel, _, "recv") => {
                memory.release(thread, &mut self.back);
                memory.acquire(thread, &self.messages.pop_front().unwrap_or_default());
            }
            (ObjectKind::Channel, _, "delivered") => memory.acquire(thread, &self.back),
            // Failed tries and other looks, and joining a queue.
            (ObjectKind::Mutex | ObjectKind::RwLock | ObjectKind::Channel, ..)
            | (ObjectKind::Condvar, _, "wait")
            | (ObjectKind::Atomic, ..) => {}
            (ObjectKind::Parker, ..) | (_, Effect::Read | Effect::Join, _) => {
                memory.acquire(thread, &self.forward);
            }
            _ => {
                memory.acquire(thread, &self.forward);
                memory.release(thread, &mut self.forward);
            }
        }
    }

    /// Ownership stands in for the edges of `Arc`, which is std's own.
    pub(super) fn mark(&mut self, memory: &mut Memory, thread: usize, is_exclusive: bool) {
        if is_exclusive {
            memory.acquire(thread, &self.used);
            memory.release(thread, &mut self.owned);
        }
        memory.acquire(thread, &self.owned);
        memory.release(thread, &mut self.used);
    }
}
