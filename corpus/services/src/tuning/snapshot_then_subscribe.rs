//! A follower copies the log, and only then subscribes to what is added.

use std::sync::{Arc, Mutex};

use tokio::sync::broadcast;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let log = Arc::new(Mutex::new(Vec::new()));
    let tx = broadcast::channel::<u32>(64).0;
    let writer = {
        let (log, tx) = (log.clone(), tx.clone());
        tokio::spawn(async move {
            for index in 0..5 {
                chatter(3).await;
                let mut log = log.lock().unwrap();
                log.push(index);
                let _ = tx.send(index);
            }
        })
    };
    chatter(6).await;
    let (mut seen, mut rx) = if FIXED {
        let log = log.lock().unwrap();
        (log.clone(), tx.subscribe())
    } else {
        let seen = log.lock().unwrap().clone();
        (seen, tx.subscribe())
    };
    drop(tx);
    writer.await.unwrap();
    while let Ok(value) = rx.recv().await {
        seen.push(value)
    }
    assert_eq!(seen, [0, 1, 2, 3, 4]);
}
