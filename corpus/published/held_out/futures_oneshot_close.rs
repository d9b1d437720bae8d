use futures::sync::oneshot;
use futures::Future;
use std::thread;

/// A receiver that closes and polls takes the lock which the sender believes that nobody can hold.
#[test]
fn race() {
    let (tx, mut rx) = oneshot::channel();
    let sender = thread::spawn(move || tx.send(7).is_ok());
    rx.close();
    let received = rx.wait().is_ok();
    assert_eq!(sender.join().unwrap(), received);
}
