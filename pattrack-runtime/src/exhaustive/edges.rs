//! What the wrappers other than atomics make visible, which is no more than the real ones promise.

use std::collections::VecDeque;

use super::memory::{Memory, View};
use crate::event::Edge;

/// What an object carries from thread to thread.
#[derive(Default)]
pub(super) struct Edges {
    /// From writers, senders and whoever else changes it.
    forward: View,
    /// From readers to writers, and from a receiver to senders.
    back: View,
    messages: VecDeque<View>,
    free_slots: VecDeque<View>,
    /// From the marks that it is a key of, and from the exclusive ones.
    used: View,
    owned: View,
}

impl Edges {
    pub(super) fn operate(&mut self, memory: &mut Memory, thread: usize, edge: Edge) {
        match edge {
            Edge::None => {}
            Edge::Relaxed => {
                memory.acquire_at_next_fence(thread, &self.forward);
                memory.acquire_at_next_fence(thread, &self.back);
            }
            Edge::Acquire => memory.acquire(thread, &self.forward),
            Edge::Release => memory.release(thread, &mut self.forward),
            Edge::AcquireRelease => {
                memory.acquire(thread, &self.forward);
                memory.release(thread, &mut self.forward);
            }
            Edge::AcquireBack => memory.acquire(thread, &self.back),
            Edge::ReleaseBack => memory.release(thread, &mut self.back),
            Edge::AcquireBoth | Edge::Own => {
                memory.acquire(thread, &self.forward);
                memory.acquire(thread, &self.back);
            }
            Edge::Send => self.messages.push_back(memory.view(thread)),
            Edge::SendIntoUsedSlot => {
                memory.acquire(thread, &self.free_slots.pop_front().unwrap_or_default());
                self.messages.push_back(memory.view(thread));
            }
            Edge::HandOver => {
                memory.acquire(thread, &self.back);
                self.messages.push_back(memory.view(thread));
            }
            Edge::Receive => {
                memory.release(thread, &mut self.back);
                memory.acquire(thread, &self.messages.pop_front().unwrap_or_default());
                self.free_slots.push_back(memory.view(thread));
            }
            Edge::Discard => {
                memory.release(thread, &mut self.back);
                memory.acquire(thread, &self.forward);
                for message in self.messages.drain(..) {
                    memory.acquire(thread, &message);
                }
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
