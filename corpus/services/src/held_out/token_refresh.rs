//! A token is not looked at again under the write lock, and so is issued twice.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use tokio::sync::RwLock;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    struct Auth {
        token: RwLock<Option<u64>>,
        issued: AtomicU64,
    }
    async fn token(auth: Arc<Auth>) -> u64 {
        if let Some(token) = *auth.token.read().await {
            return token;
        }
        let mut slot = auth.token.write().await;
        if let (true, Some(token)) = (FIXED, *slot) {
            return token;
        }
        *slot.insert(auth.issued.fetch_add(1, SeqCst))
    }
    let auth = Arc::new(Auth {
        token: RwLock::new(None),
        issued: AtomicU64::new(0),
    });
    let requests = [2, 9].map(|size| {
        let auth = auth.clone();
        tokio::spawn(async move {
            chatter(size).await;
            token(auth).await
        })
    });
    for request in requests {
        assert_eq!(request.await.unwrap(), 0);
    }
}
