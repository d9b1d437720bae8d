//! A room is dropped as empty while a member has it in hand and is about to join.

use std::sync::{Arc, Mutex};

use super::FIXED;
use crate::chatter;

#[tokio::test]
async fn race() {
    let rooms = Arc::new(dashmap::DashMap::<u32, Arc<Mutex<Vec<u32>>>>::new());
    let join = {
        let rooms = rooms.clone();
        move |user| {
            if FIXED {
                rooms.entry(0).or_default().lock().unwrap().push(user)
            } else {
                let room = rooms.entry(0).or_default().clone();
                room.lock().unwrap().push(user)
            }
        }
    };
    let leave = {
        let rooms = rooms.clone();
        move |user| {
            rooms.remove_if(&0, |_, room| {
                let mut room = room.lock().unwrap();
                room.retain(|member| *member != user);
                room.is_empty()
            });
        }
    };
    join(1);
    let mut set = tokio::task::JoinSet::new();
    set.spawn(async move {
        chatter(5).await;
        leave(1)
    });
    set.spawn(async move {
        chatter(8).await;
        join(2)
    });
    set.join_all().await;
    assert!(rooms.contains_key(&0));
}
