use futures_lite::future::block_on;
use std::thread;

/// A woken future finds that another receiver has taken its message, and waits again without a second
/// look at the queue. It sleeps through what was sent in between. The twin blocks in `recv`.
#[test]
fn race() {
    let (tx, rx) = flume::unbounded();
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| match FIXED {
                true => rx.recv().unwrap(),
                false => block_on(rx.recv_async()).unwrap(),
            });
        }
        tx.send(1).unwrap();
        tx.send(2).unwrap();
    });
}
