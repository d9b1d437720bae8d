//! A bounded queue of network messages, after the review of nanocurrency/nano-node#2831.
//!
//! Producers and consumers wait on one condition variable, and each change wakes one of them. When
//! a producer wakes a producer, or a consumer a consumer, the wake-up is used up.

use std::collections::VecDeque;

use super::FIXED;
use super::sync::{Arc, Condvar, Mutex};
use super::thread;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Message {
    peer: usize,
    number: usize,
}

#[derive(Default)]
struct State {
    messages: VecDeque<Message>,
    most_queued: usize,
}

struct Queue {
    capacity: usize,
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    fn new(capacity: usize) -> Self {
        Self {
            capacity,
            state: Mutex::default(),
            changed: Condvar::new(),
        }
    }

    fn notify(&self) {
        if FIXED {
            self.changed.notify_all();
        } else {
            self.changed.notify_one();
        }
    }

    fn put(&self, message: Message) {
        let mut state = self.state.lock().unwrap();
        while state.messages.len() >= self.capacity {
            state = self.changed.wait(state).unwrap();
        }
        state.messages.push_back(message);
        state.most_queued = state.most_queued.max(state.messages.len());
        drop(state);
        self.notify();
    }

    fn get(&self) -> Message {
        let mut state = self.state.lock().unwrap();
        let message = loop {
            match state.messages.pop_front() {
                Some(message) => break message,
                None => state = self.changed.wait(state).unwrap(),
            }
        };
        drop(state);
        self.notify();
        message
    }
}

pub fn every_message_arrives() {
    let queue = Arc::new(Queue::new(2));
    let peers = [0, 1, 2, 3].map(|peer| {
        let queue = Arc::clone(&queue);
        thread::spawn(move || (0..3).for_each(|number| queue.put(Message { peer, number })))
    });
    let processors = [(); 2].map(|()| {
        let queue = Arc::clone(&queue);
        thread::spawn(move || (0..6).map(|_| queue.get()).collect::<Vec<_>>())
    });
    peers.into_iter().for_each(|peer| peer.join().unwrap());
    let received = processors.into_iter().flat_map(|p| p.join().unwrap());
    let mut received: Vec<Message> = received.collect();
    received.sort();
    received.dedup();
    assert_eq!(received.len(), 12);
    assert!(queue.state.lock().unwrap().most_queued <= 2);
}
