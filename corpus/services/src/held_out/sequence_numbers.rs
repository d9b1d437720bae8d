//! Records are numbered and then queued, with no lock around the two.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let (next, order) = (Arc::new(AtomicU64::new(0)), Arc::new(Mutex::new(())));
    let (log, mut records) = mpsc::unbounded_channel();
    for size in [3, 6, 12] {
        let (next, order, log) = (next.clone(), order.clone(), log.clone());
        tokio::spawn(async move {
            chatter(size).await;
            let _order = FIXED.then(|| order.lock().unwrap());
            log.send(next.fetch_add(1, SeqCst)).unwrap();
        });
    }
    for expected in 0..3 {
        assert_eq!(records.recv().await, Some(expected));
    }
}
