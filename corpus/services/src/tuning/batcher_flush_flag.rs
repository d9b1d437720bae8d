//! A batcher finds its queue empty, and only then says that it has stopped.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::timeout;

use super::FIXED;

#[tokio::test]
async fn race() {
    struct Batcher {
        queue: Mutex<Vec<u32>>,
        running: AtomicBool,
        out: mpsc::UnboundedSender<u32>,
    }
    fn push(batcher: &Arc<Batcher>, value: u32) {
        batcher.queue.lock().unwrap().push(value);
        if !batcher.running.swap(true, SeqCst) {
            let batcher = batcher.clone();
            tokio::spawn(async move {
                loop {
                    let batch = {
                        let mut queue = batcher.queue.lock().unwrap();
                        if FIXED && queue.is_empty() {
                            batcher.running.store(false, SeqCst);
                            return;
                        }
                        std::mem::take(&mut *queue)
                    };
                    if batch.is_empty() {
                        batcher.running.store(false, SeqCst);
                        return;
                    }
                    tokio::task::spawn_blocking({
                        let batcher = batcher.clone();
                        move || {
                            for value in batch {
                                let _ = batcher.out.send(value);
                            }
                        }
                    })
                    .await
                    .unwrap();
                }
            });
        }
    }
    let (out, mut rx) = mpsc::unbounded_channel();
    let batcher = Arc::new(Batcher {
        queue: Mutex::default(),
        running: AtomicBool::new(false),
        out,
    });
    for index in 0..3 {
        push(&batcher, index);
        assert_eq!(
            timeout(Duration::from_secs(1), rx.recv()).await.unwrap(),
            Some(index)
        );
    }
}
