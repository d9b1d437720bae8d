//! A cache tags an old value with the epoch that it reads afterwards.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let config = Arc::new(arc_swap::ArcSwap::from_pointee(0u64));
    let epoch = Arc::new(AtomicU64::new(0));
    let cache = Arc::new(parking_lot::Mutex::new((0u64, 0u64)));
    let read = {
        let (config, epoch, cache) = (config.clone(), epoch.clone(), cache.clone());
        move || {
            let tag = epoch.load(SeqCst);
            let cached = *cache.lock();
            if cached.0 == tag {
                return cached.1;
            }
            let value = **config.load();
            let tag = if FIXED { tag } else { epoch.load(SeqCst) };
            *cache.lock() = (tag, value);
            value
        }
    };
    let theirs = read.clone();
    let noise = tokio::spawn(chatter(15));
    let reader = tokio::spawn(async move {
        for _ in 0..4 {
            theirs();
            tokio::task::yield_now().await
        }
    });
    tokio::spawn(async move {
        for value in 1..=3 {
            config.store(Arc::new(value));
            epoch.fetch_add(1, SeqCst);
            tokio::task::yield_now().await
        }
    })
    .await
    .unwrap();
    reader.await.unwrap();
    noise.await.unwrap();
    assert_eq!(read(), 3);
}
