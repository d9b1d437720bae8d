//! A broadcast channel whose sender waits for a slot's readers, after tokio-rs/tokio#2134.
//!
//! The last reader of a slot notifies without the sender's lock. If that falls between the sender's
//! check and its wait, the sender sleeps for ever.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Condvar, Mutex, RwLock};
use super::thread;

#[derive(Default)]
struct Slot {
    value: RwLock<u32>,
    /// How many receivers have yet to read it.
    unread: AtomicUsize,
}

struct Channel {
    slots: Vec<Slot>,
    receivers: usize,
    tail: Mutex<usize>,
    sent: Condvar,
    slot_freed: Condvar,
}

impl Channel {
    fn new(capacity: usize, receivers: usize) -> Self {
        Self {
            slots: (0..capacity).map(|_| Slot::default()).collect(),
            receivers,
            tail: Mutex::new(0),
            sent: Condvar::new(),
            slot_freed: Condvar::new(),
        }
    }

    fn send(&self, value: u32) {
        let mut tail = self.tail.lock().unwrap();
        let slot = &self.slots[*tail % self.slots.len()];
        while slot.unread.load(SeqCst) > 0 {
            tail = self.slot_freed.wait(tail).unwrap();
        }
        *slot.value.write().unwrap() = value;
        slot.unread.store(self.receivers, SeqCst);
        *tail += 1;
        self.sent.notify_all();
    }
}

struct Receiver<'a> {
    channel: &'a Channel,
    next: usize,
    known_tail: usize,
}

impl Receiver<'_> {
    fn recv(&mut self) -> u32 {
        let channel = self.channel;
        if self.next == self.known_tail {
            let tail = channel.tail.lock().unwrap();
            let tail = channel.sent.wait_while(tail, |tail| *tail == self.next);
            self.known_tail = *tail.unwrap();
        }
        let slot = &channel.slots[self.next % channel.slots.len()];
        let value = *slot.value.read().unwrap();
        self.next += 1;
        if slot.unread.fetch_sub(1, SeqCst) == 1 {
            let _tail = FIXED.then(|| channel.tail.lock().unwrap());
            channel.slot_freed.notify_one();
        }
        value
    }
}

pub fn each_receiver_gets_every_value() {
    let channel = Channel::new(2, 2);
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| {
                let mut receiver = Receiver {
                    channel: &channel,
                    next: 0,
                    known_tail: 0,
                };
                (0..6).for_each(|value| assert_eq!(receiver.recv(), value));
            });
        }
        (0..6).for_each(|value| channel.send(value));
    });
}
