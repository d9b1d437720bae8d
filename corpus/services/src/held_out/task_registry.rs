//! A task removes itself from the registry before its spawner has put it there.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let running = Arc::new(Mutex::new(HashMap::new()));
    let (done, mut finished) = mpsc::channel(8);
    for id in 0..3 {
        let (theirs, done) = (running.clone(), done.clone());
        let early = FIXED.then(|| running.lock().unwrap());
        let task = tokio::spawn(async move {
            chatter(4).await;
            theirs.lock().unwrap().remove(&id);
            done.send(()).await.unwrap();
        });
        early
            .unwrap_or_else(|| running.lock().unwrap())
            .insert(id, task);
    }
    drop(done);
    while finished.recv().await.is_some() {}
    assert!(running.lock().unwrap().is_empty());
}
