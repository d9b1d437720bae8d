//! A task reads the status before it subscribes, and misses the only change.

use std::sync::Arc;

use tokio::sync::watch;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let status = Arc::new(watch::channel(false).0);
    let (theirs, background) = (status.clone(), tokio::spawn(chatter(20)));
    tokio::spawn(async move {
        chatter(8).await;
        theirs.send_replace(true);
    });
    chatter(3).await;
    let early = FIXED.then(|| status.subscribe());
    if !*status.borrow() {
        early
            .unwrap_or_else(|| status.subscribe())
            .changed()
            .await
            .unwrap();
    }
    background.await.unwrap();
}
