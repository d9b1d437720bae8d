//! Three transfers each lock their own account first, which makes a cycle.

use std::sync::Arc;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let accounts = Arc::new([0, 1, 2].map(|_| tokio::sync::Mutex::new(10)));
    let mut transfers = tokio::task::JoinSet::new();
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let accounts = accounts.clone();
        transfers.spawn(async move {
            chatter(2 + 2 * from).await;
            let (first, second) = if FIXED && from > to {
                (to, from)
            } else {
                (from, to)
            };
            let mut first = accounts[first].lock().await;
            let mut second = accounts[second].lock().await;
            std::mem::swap(&mut *first, &mut *second);
        });
    }
    transfers.join_all().await;
}
