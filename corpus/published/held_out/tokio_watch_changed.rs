use std::thread;
use tokio::runtime::Builder;
use tokio::sync::watch;

/// A receiver sees a change, waits for the next, and is woken by the first one's late notification.
#[test]
fn race() {
    let (tx, mut rx) = watch::channel(0);
    let sender = thread::spawn(move || (1..=2).for_each(|value| tx.send(value).unwrap()));
    let runtime = Builder::new_current_thread().build().unwrap();
    runtime.block_on(async { while rx.changed().await.is_ok() {} });
    assert_eq!(*rx.borrow(), 2);
    sender.join().unwrap();
}
