//! A pool gives up the permit before it has put the connection back.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::sleep;

use super::FIXED;

#[tokio::test]
async fn race() {
    let permits = Arc::new(Semaphore::new(2));
    let free = Arc::new(Mutex::new(vec![1, 2]));
    let tasks: Vec<_> = (0..4)
        .map(|_| {
            let (permits, free) = (permits.clone(), free.clone());
            tokio::spawn(async move {
                let permit = permits.acquire().await.unwrap();
                let connection = free.lock().unwrap().pop();
                let connection = connection.expect("a permit means a connection");
                sleep(Duration::from_millis(2)).await;
                if FIXED {
                    free.lock().unwrap().push(connection);
                    drop(permit)
                } else {
                    drop(permit);
                    free.lock().unwrap().push(connection)
                }
            })
        })
        .collect();
    for task in tasks {
        task.await.unwrap()
    }
}
