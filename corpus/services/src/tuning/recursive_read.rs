//! A task takes a read lock twice, and a writer queues in between.

use std::sync::Arc;

use tokio::sync::RwLock;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let lock = Arc::new(RwLock::new(0));
    chatter(10).await;
    let reader = {
        let lock = lock.clone();
        tokio::spawn(async move {
            let guard = lock.read().await;
            let value = *guard;
            if FIXED {
                drop(guard);
                value + *lock.read().await
            } else {
                let sum = value + *lock.read().await;
                drop(guard);
                sum
            }
        })
    };
    let noise = tokio::spawn(chatter(10));
    let writer = tokio::spawn(async move { *lock.write().await += 1 });
    reader.await.unwrap();
    writer.await.unwrap();
    noise.await.unwrap();
}
