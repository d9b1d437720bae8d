//! The leader of a shared fetch sends its result before it stops taking followers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::sync::broadcast;

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    type Flights = Mutex<HashMap<u32, broadcast::Sender<u32>>>;
    async fn get(flights: Arc<Flights>, key: u32) -> u32 {
        let role = {
            let mut map = flights.lock().unwrap();
            match map.get(&key) {
                Some(sender) => Ok(sender.subscribe()),
                None => {
                    let sender = broadcast::channel(1).0;
                    map.insert(key, sender.clone());
                    Err(sender)
                }
            }
        };
        match role {
            Ok(mut role) => role.recv().await.expect("leader sent"),
            Err(sender) => {
                tokio::task::yield_now().await;
                if FIXED {
                    flights.lock().unwrap().remove(&key);
                    let _ = sender.send(key);
                } else {
                    let _ = sender.send(key);
                    flights.lock().unwrap().remove(&key);
                }
                key
            }
        }
    }
    chatter(20).await;
    let flights = Arc::new(Flights::default());
    let tasks: Vec<_> = [1, 2, 3, 1]
        .into_iter()
        .map(|key| tokio::spawn(get(flights.clone(), key)))
        .collect();
    for task in tasks {
        task.await.unwrap();
    }
}
