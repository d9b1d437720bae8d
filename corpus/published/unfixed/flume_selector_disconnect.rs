use flume::Selector;
use std::thread;

/// A selector finds the queue empty and then the sender gone, and misses what it sent in between. The
/// twin looks once more.
#[test]
fn race() {
    let (tx, rx) = flume::unbounded();
    let sender = thread::spawn(move || tx.send(7).unwrap());
    let mut received = Selector::new().recv(&rx, |result| result).wait();
    if FIXED {
        received = received.or_else(|_| rx.recv());
    }
    assert_eq!(received, Ok(7));
    sender.join().unwrap();
}
