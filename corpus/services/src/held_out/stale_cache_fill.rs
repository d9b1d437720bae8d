//! A reader fills the cache with a row that has just been changed and evicted.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    #[derive(Default)]
    struct Store {
        row: AtomicU64,
        cache: dashmap::DashMap<u32, u64>,
    }
    fn read(store: &Store) -> u64 {
        if FIXED {
            return *store
                .cache
                .entry(0)
                .or_insert_with(|| store.row.load(SeqCst));
        }
        if let Some(value) = store.cache.get(&0) {
            return *value;
        }
        let value = store.row.load(SeqCst);
        store.cache.insert(0, value);
        value
    }
    let store = Arc::new(Store::default());
    let (ours, theirs) = (store.clone(), store.clone());
    let writer = tokio::spawn(async move {
        chatter(5).await;
        theirs.row.store(1, SeqCst);
        theirs.cache.remove(&0);
    });
    let reader = tokio::task::spawn_blocking(move || read(&ours));
    chatter(10).await;
    writer.await.unwrap();
    reader.await.unwrap();
    assert_eq!(read(&store), 1);
}
