//! A client sends its request before it has said where the answer is to go.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::FIXED;

#[tokio::test]
async fn race() {
    let pending = Arc::new(Mutex::new(HashMap::<u64, oneshot::Sender<u64>>::new()));
    let (req, mut req_rx) = mpsc::channel::<u64>(8);
    let (resp, mut resp_rx) = mpsc::channel::<u64>(8);
    tokio::spawn(async move {
        while let Some(id) = req_rx.recv().await {
            let _ = resp.send(id).await;
        }
    });
    let theirs = pending.clone();
    tokio::spawn(async move {
        while let Some(id) = resp_rx.recv().await {
            let reply = theirs.lock().unwrap().remove(&id);
            if let Some(reply) = reply {
                let _ = reply.send(id);
            }
        }
    });
    let task = tokio::spawn(async move {
        for id in 0..3 {
            let (reply, answer) = oneshot::channel();
            if FIXED {
                pending.lock().unwrap().insert(id, reply);
                req.send(id).await.unwrap();
            } else {
                req.send(id).await.unwrap();
                pending.lock().unwrap().insert(id, reply);
            }
            assert_eq!(
                timeout(Duration::from_secs(5), answer)
                    .await
                    .unwrap()
                    .unwrap(),
                id
            );
        }
    });
    task.await.unwrap();
}
