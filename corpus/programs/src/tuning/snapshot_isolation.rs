//! Optimistic transactions over versioned rows, after slatedb/slatedb#1298.
//!
//! `begin` reads the last commit's number, and then registers. A commit in between finds no other
//! transaction and keeps no record of its keys, so the conflict is missed and an update is lost.

use std::collections::BTreeMap;

use super::FIXED;
use super::sync::atomic::{AtomicU64, Ordering::SeqCst};
use super::sync::{Arc, Mutex, RwLock};
use super::thread;

#[derive(Default)]
struct Tracker {
    active: usize,
    /// The commits that an active transaction may conflict with.
    recent: Vec<(u64, &'static str)>,
}

#[derive(Default)]
struct Database {
    versions: RwLock<BTreeMap<(&'static str, u64), u32>>,
    last_commit: AtomicU64,
    tracker: Mutex<Tracker>,
}

struct Transaction<'a> {
    database: &'a Database,
    snapshot: u64,
}

struct Conflict;

impl Database {
    fn begin(&self) -> Transaction<'_> {
        let mut snapshot = self.last_commit.load(SeqCst);
        let mut tracker = self.tracker.lock().unwrap();
        tracker.active += 1;
        if FIXED {
            snapshot = self.last_commit.load(SeqCst);
        }
        Transaction {
            database: self,
            snapshot,
        }
    }

    fn increment(&self, key: &'static str) {
        loop {
            let transaction = self.begin();
            let value = transaction.get(key);
            if transaction.commit(key, value + 1).is_ok() {
                return;
            }
        }
    }
}

impl Transaction<'_> {
    fn get(&self, key: &'static str) -> u32 {
        let versions = self.database.versions.read().unwrap();
        let newest = versions.range((key, 0)..=(key, self.snapshot)).next_back();
        newest.map_or(0, |(_, &value)| value)
    }

    fn commit(self, key: &'static str, value: u32) -> Result<(), Conflict> {
        let database = self.database;
        let mut tracker = database.tracker.lock().unwrap();
        tracker.active -= 1;
        let mut recent = tracker.recent.iter();
        if recent.any(|&(number, written)| number > self.snapshot && written == key) {
            return Err(Conflict);
        }
        let number = database.last_commit.load(SeqCst) + 1;
        (database.versions.write().unwrap()).insert((key, number), value);
        if tracker.active > 0 {
            tracker.recent.push((number, key));
        } else {
            tracker.recent.clear();
        }
        database.last_commit.store(number, SeqCst);
        Ok(())
    }
}

pub fn no_increment_is_lost() {
    let database = Arc::new(Database::default());
    let plans = [["a", "b", "c"], ["d", "e", "c"], ["f", "g", "h"]];
    let clients = plans.map(|keys| {
        let database = Arc::clone(&database);
        thread::spawn(move || keys.into_iter().for_each(|key| database.increment(key)))
    });
    for client in clients {
        client.join().unwrap();
    }
    let totals = database.begin();
    assert_eq!(["a", "c", "h"].map(|key| totals.get(key)), [1, 2, 1]);
}
