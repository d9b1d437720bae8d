//! A store that must be its database's only owner to close it, after the review of
//! mozilla/application-services#5390.
//!
//! A sync job reports that it is done while it still holds the database. No operation lies between
//! the report and the drop of that `Arc`, so the switch must come just after the `send`.

use std::collections::BTreeMap;

use super::FIXED;
use super::sync::{Arc, Mutex, Weak, mpsc};
use super::thread::{self, JoinHandle};

#[derive(Default)]
struct Database {
    rows: Mutex<BTreeMap<String, Row>>,
}

struct Row {
    value: u32,
    is_synced: bool,
}

#[derive(Debug, PartialEq)]
struct StillInUse;

#[derive(Default)]
struct Store {
    database: Arc<Database>,
}

impl Store {
    fn set(&self, key: &str, value: u32) {
        let is_synced = false;
        let mut rows = self.database.rows.lock().unwrap();
        rows.insert(key.to_owned(), Row { value, is_synced });
    }

    /// Gives the number of rows that it wrote out.
    fn close(self) -> Result<usize, StillInUse> {
        let database = Arc::into_inner(self.database).ok_or(StillInUse)?;
        Ok(database.rows.into_inner().unwrap().len())
    }
}

struct Engine {
    requests: mpsc::Sender<mpsc::Sender<Vec<u32>>>,
    thread: JoinHandle<()>,
}

impl Engine {
    fn start(store: &Store) -> Self {
        let database = Arc::downgrade(&store.database);
        let (requests, queue) = mpsc::channel();
        let thread = thread::spawn(move || queue.iter().for_each(|to| upload(&database, to)));
        Self { requests, thread }
    }

    fn sync(&self) -> Vec<u32> {
        let (reply, uploaded) = mpsc::channel();
        self.requests.send(reply).unwrap();
        uploaded.recv().unwrap()
    }
}

fn upload(database: &Weak<Database>, reply: mpsc::Sender<Vec<u32>>) {
    let Some(database) = database.upgrade() else {
        return;
    };
    let mut uploaded = Vec::new();
    for row in database.rows.lock().unwrap().values_mut() {
        if !std::mem::replace(&mut row.is_synced, true) {
            uploaded.push(row.value);
        }
    }
    if FIXED {
        drop(database);
    }
    reply.send(uploaded).unwrap();
}

pub fn the_store_closes_after_a_sync() {
    let store = Store::default();
    let engine = Engine::start(&store);
    store.set("theme", 1);
    store.set("zoom", 2);
    assert_eq!(engine.sync(), [1, 2]);
    store.set("zoom", 3);
    assert_eq!(engine.sync(), [3]);
    assert_eq!(store.close(), Ok(2));
    drop(engine.requests);
    engine.thread.join().unwrap();
}
