use std::thread;

/// A receiver that waits for the first block to be installed frees it, and leaves it to be freed again.
#[test]
fn race() {
    let (tx, rx) = crossbeam_channel::unbounded();
    thread::scope(|s| {
        s.spawn(|| tx.send("first"));
        s.spawn(|| tx.send("second"));
        drop(rx);
    });
}
