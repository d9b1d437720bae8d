//! An actor that stops when its last address goes, after the discussion of Restioson/xtra#48.
//!
//! A weak address upgrades for a moment to see whether the actor is alive. If the last strong
//! address is dropped in that moment, it does not count as the last, and the actor never stops.

use super::FIXED;
use super::sync::{Arc, Weak, mpsc};
use super::thread::{self, JoinHandle};

enum Message {
    Count(u32),
    LastAddressGone,
}

/// What the strong addresses share.
struct Liveness {
    mailbox: mpsc::Sender<Message>,
}

impl Drop for Liveness {
    fn drop(&mut self) {
        if FIXED {
            let _ = self.mailbox.send(Message::LastAddressGone);
        }
    }
}

struct Address(Arc<Liveness>);

impl Address {
    fn send(&self, amount: u32) {
        self.0.mailbox.send(Message::Count(amount)).unwrap();
    }

    fn downgrade(&self) -> WeakAddress {
        WeakAddress(Arc::downgrade(&self.0))
    }
}

impl Drop for Address {
    fn drop(&mut self) {
        if !FIXED && Arc::strong_count(&self.0) == 1 {
            let _ = self.0.mailbox.send(Message::LastAddressGone);
        }
    }
}

struct WeakAddress(Weak<Liveness>);

impl WeakAddress {
    fn is_connected(&self) -> bool {
        self.0.upgrade().is_some()
    }
}

fn spawn_counter() -> (Address, JoinHandle<u32>) {
    let (mailbox, messages) = mpsc::channel();
    // The actor can write to itself, so its mailbox never disconnects.
    let own_mailbox = mailbox.clone();
    let actor = thread::spawn(move || {
        let (_own_mailbox, mut total) = (own_mailbox, 0);
        while let Ok(Message::Count(amount)) = messages.recv() {
            total += amount;
        }
        total
    });
    (Address(Arc::new(Liveness { mailbox })), actor)
}

pub fn a_weak_address_does_not_keep_the_actor_alive() {
    let (address, actor) = spawn_counter();
    let weak = address.downgrade();
    let monitor = thread::spawn(move || {
        let _healthy_checks = (0..3).take_while(|_| weak.is_connected()).count();
        weak
    });
    (1..=4).for_each(|amount| address.send(amount));
    drop(address);
    assert_eq!(actor.join().unwrap(), 10);
    assert!(!monitor.join().unwrap().is_connected());
}
