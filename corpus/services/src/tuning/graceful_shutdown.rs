//! A request checks for shutdown before it counts itself as active.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::sleep;

use super::FIXED;

#[tokio::test]
async fn race() {
    struct Server {
        closed: AtomicBool,
        active: watch::Sender<usize>,
        torn: AtomicBool,
    }
    let server = Arc::new(Server {
        closed: false.into(),
        active: watch::channel(0).0,
        torn: false.into(),
    });
    let tasks: Vec<_> = (0..3)
        .map(|index| {
            let server = server.clone();
            tokio::spawn(async move {
                sleep(Duration::from_millis(10 * index)).await;
                if FIXED {
                    server.active.send_modify(|count| *count += 1)
                }
                if server.closed.load(SeqCst) {
                    if FIXED {
                        server.active.send_modify(|count| *count -= 1)
                    }
                    return;
                }
                if !FIXED {
                    server.active.send_modify(|count| *count += 1)
                }
                sleep(Duration::from_millis(1)).await;
                assert!(!server.torn.load(SeqCst));
                server.active.send_modify(|count| *count -= 1);
            })
        })
        .collect();
    sleep(Duration::from_millis(20)).await;
    server.closed.store(true, SeqCst);
    server
        .active
        .subscribe()
        .wait_for(|count| *count == 0)
        .await
        .unwrap();
    server.torn.store(true, SeqCst);
    for task in tasks {
        task.await.unwrap()
    }
}
