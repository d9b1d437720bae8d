//! Lamport's fast mutex, without the wait for the others to leave, lets two tasks in.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let owner = Arc::new(AtomicUsize::new(0));
    let inside = Arc::new(AtomicUsize::new(0));
    let door = Arc::new(AtomicUsize::new(0));
    let tasks: Vec<_> = (1..=2)
        .map(|me| {
            let (owner, door, inside) = (owner.clone(), door.clone(), inside.clone());
            tokio::spawn(async move {
                chatter(4).await;
                owner.store(me, SeqCst);
                if door.load(SeqCst) != 0 {
                    return;
                }
                door.store(me, SeqCst);
                if owner.load(SeqCst) != me && (FIXED || door.load(SeqCst) != me) {
                    return;
                }
                assert_eq!(inside.fetch_add(1, SeqCst), 0);
                chatter(2).await;
            })
        })
        .collect();
    for task in tasks {
        task.await.unwrap()
    }
}
