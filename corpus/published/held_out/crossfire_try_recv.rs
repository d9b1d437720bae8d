use crossfire::{mpsc, TryRecvError};
use std::thread;

/// `try_recv` finds the queue empty and then no senders, and so misses what the last one sent.
#[test]
fn race() {
    let (tx, rx) = mpsc::bounded_blocking(4);
    let sender = thread::spawn(move || tx.send(7).unwrap());
    assert_ne!(rx.try_recv(), Err(TryRecvError::Disconnected));
    sender.join().unwrap();
}
