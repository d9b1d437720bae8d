use flume::Selector;
use std::thread;

/// A woken selector finds that another receiver has taken its message, and parks without joining the
/// waiters again. No later message wakes it. The twin blocks in `recv`.
#[test]
fn race() {
    let (tx, rx) = flume::unbounded();
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| match FIXED {
                true => rx.recv().unwrap(),
                false => Selector::new().recv(&rx, |result| result).wait().unwrap(),
            });
        }
        tx.send(1).unwrap();
        tx.send(2).unwrap();
    });
}
