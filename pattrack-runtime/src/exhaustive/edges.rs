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
    /// From the marks that it is a key of, and from the exclusive ones.
    used: View,
    owned: View,
}

impl Edges {
    pub(super) fn operate(&mut self, memory: &mut Memory, thread: usize, edge: Edge) {
        match edge {
            Edge::None => {}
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
            Edge::Send => {
                memory.acquire(thread, &self.back);
                let mut message = View::default();
                memory.release(thread, &mut message);
                self.messages.push_back(message);
            }
            Edge::Receive => {
                memory.release(thread, &mut self.back);
                memory.acquire(thread, &self.messages.pop_front().unwrap_or_default());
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
