//! A wait group checks its count, and only then asks to be notified.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tokio::sync::Notify;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    struct Group {
        left: AtomicUsize,
        done: Notify,
    }
    chatter(10).await;
    let group = Arc::new(Group {
        left: AtomicUsize::new(3),
        done: Notify::new(),
    });
    for _ in 0..3 {
        let group = group.clone();
        tokio::spawn(async move {
            tokio::task::yield_now().await;
            if group.left.fetch_sub(1, SeqCst) == 1 {
                group.done.notify_waiters()
            }
        });
    }
    loop {
        let early = FIXED.then(|| group.done.notified());
        if group.left.load(SeqCst) == 0 {
            break;
        }
        match early {
            Some(notified) => notified.await,
            None => group.done.notified().await,
        }
    }
    chatter(10).await;
}
