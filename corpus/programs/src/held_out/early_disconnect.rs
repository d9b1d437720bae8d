//! A channel whose consumer drains it in bursts, after frostyplanet/crossfire-rs#70.
//!
//! `try_recv` finds the queue empty and then finds no senders. The last sender can send and leave
//! between the two, and its message is lost.

use std::collections::VecDeque;

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::mpsc::TryRecvError;
use super::sync::{Arc, Condvar, Mutex};
use super::thread;

#[derive(Default)]
struct Channel {
    queue: Mutex<VecDeque<usize>>,
    changed: Condvar,
    senders: AtomicUsize,
}

struct Sender(Arc<Channel>);

impl Sender {
    fn new(channel: &Arc<Channel>) -> Self {
        channel.senders.fetch_add(1, SeqCst);
        Self(Arc::clone(channel))
    }

    fn send(&self, item: usize) {
        self.0.queue.lock().unwrap().push_back(item);
        self.0.changed.notify_one();
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        if self.0.senders.fetch_sub(1, SeqCst) == 1 {
            let _queue = self.0.queue.lock().unwrap();
            self.0.changed.notify_one();
        }
    }
}

impl Channel {
    fn pop(&self) -> Option<usize> {
        self.queue.lock().unwrap().pop_front()
    }

    fn try_recv(&self) -> Result<usize, TryRecvError> {
        match self.pop() {
            Some(item) => Ok(item),
            None if self.senders.load(SeqCst) > 0 => Err(TryRecvError::Empty),
            None if FIXED => self.pop().ok_or(TryRecvError::Disconnected),
            None => Err(TryRecvError::Disconnected),
        }
    }

    fn recv(&self) -> Option<usize> {
        let mut queue = self.queue.lock().unwrap();
        while queue.is_empty() && self.senders.load(SeqCst) > 0 {
            queue = self.changed.wait(queue).unwrap();
        }
        queue.pop_front()
    }
}

fn drain_in_bursts(channel: &Channel) -> Vec<usize> {
    let mut items = Vec::new();
    while let Some(first) = channel.recv() {
        items.push(first);
        loop {
            match channel.try_recv() {
                Ok(item) => items.push(item),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => return items,
            }
        }
    }
    items
}

pub fn everything_sent_is_received() {
    let channel = Arc::default();
    let senders = [0, 2, 4, 6].map(|first| (first, Sender::new(&channel)));
    let producers = senders.map(|(first, sender)| {
        thread::spawn(move || (first..first + 2).for_each(|item| sender.send(item)))
    });
    let mut items = drain_in_bursts(&channel);
    producers.into_iter().for_each(|p| p.join().unwrap());
    items.sort();
    assert_eq!(items, Vec::from_iter(0..8));
}
