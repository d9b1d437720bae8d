use futures_channel::mpsc;
use std::sync::Arc;
use std::thread;

/// A receiver that is dropped during a send stops draining too soon, and the message stays alive.
#[test]
fn race() {
    let (tx, rx) = mpsc::unbounded();
    let message = Arc::new(());
    thread::scope(|s| {
        s.spawn(|| drop(tx.unbounded_send(Arc::clone(&message))));
        drop(rx);
    });
    assert_eq!(Arc::strong_count(&message), 1);
}
