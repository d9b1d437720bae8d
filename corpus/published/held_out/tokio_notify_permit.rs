use std::thread;
use tokio::runtime::Builder;
use tokio::sync::Notify;

/// `notify_waiters` loads the state and stores it again, over the permit that `notify_one` left.
#[test]
fn race() {
    let notify = Notify::new();
    thread::scope(|s| {
        s.spawn(|| notify.notify_waiters());
        s.spawn(|| notify.notify_one());
    });
    let runtime = Builder::new_current_thread().build().unwrap();
    runtime.block_on(notify.notified());
}
