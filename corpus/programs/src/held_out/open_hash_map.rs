//! An open-addressing map with optimistic reads, after apache/bookkeeper#1607.
//!
//! A rehash publishes the new capacity before the new table. A reader that was already past its
//! look at the stamp can pair the two, and indexes out of bounds before it would validate.

use super::FIXED;
use super::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex, RwLock};
use super::thread;

const EMPTY: u64 = 0;

type Table = Arc<[AtomicU64]>;

struct Set {
    /// The number of keys. Writers hold it.
    len: Mutex<usize>,
    /// Odd while a writer is at work.
    stamp: AtomicUsize,
    capacity: AtomicUsize,
    table: RwLock<Table>,
}

fn new_table(capacity: usize) -> Table {
    (0..capacity).map(|_| AtomicU64::new(EMPTY)).collect()
}

/// The slot that has `key`, or the empty one where it belongs.
fn find(table: &[AtomicU64], capacity: usize, key: u64) -> &AtomicU64 {
    let mut index = key as usize * 7 % capacity;
    while ![EMPTY, key].contains(&table[index].load(SeqCst)) {
        index = (index + 1) % table.len();
    }
    &table[index]
}

impl Set {
    fn new() -> Self {
        Self {
            len: Mutex::new(0),
            stamp: AtomicUsize::new(0),
            capacity: AtomicUsize::new(8),
            table: RwLock::new(new_table(8)),
        }
    }

    fn table(&self) -> Table {
        Arc::clone(&self.table.read().unwrap())
    }

    fn probe(&self, key: u64) -> bool {
        let capacity = self.capacity.load(SeqCst);
        find(&self.table(), capacity, key).load(SeqCst) == key
    }

    fn contains(&self, key: u64) -> bool {
        let stamp = self.stamp.load(SeqCst);
        if stamp % 2 == 0 {
            let found = self.probe(key);
            if self.stamp.load(SeqCst) == stamp {
                return found;
            }
        }
        let _writers = self.len.lock().unwrap();
        self.probe(key)
    }

    fn insert(&self, key: u64) {
        let mut len = self.len.lock().unwrap();
        self.stamp.fetch_add(1, SeqCst);
        let table = self.table();
        find(&table, table.len(), key).store(key, SeqCst);
        *len += 1;
        if *len * 3 > table.len() * 2 {
            self.rehash(&table);
        }
        self.stamp.fetch_add(1, SeqCst);
    }

    fn rehash(&self, old: &[AtomicU64]) {
        let capacity = old.len() * 2;
        let new = new_table(capacity);
        let keys = old.iter().map(|slot| slot.load(SeqCst));
        for key in keys.filter(|&key| key != EMPTY) {
            find(&new, capacity, key).store(key, SeqCst);
        }
        if FIXED {
            *self.table.write().unwrap() = new;
            self.capacity.store(capacity, SeqCst);
        } else {
            self.capacity.store(capacity, SeqCst);
            *self.table.write().unwrap() = new;
        }
    }
}

pub fn lookups_work_during_expansion() {
    let ledgers = Set::new();
    (1..=3).for_each(|key| ledgers.insert(key));
    thread::scope(|s| {
        s.spawn(|| (4..=9).for_each(|key| ledgers.insert(key)));
        s.spawn(|| assert!((1..=3).all(|key| ledgers.contains(key))));
        s.spawn(|| assert!(!ledgers.contains(99)));
    });
    assert!((1..=9).all(|key| ledgers.contains(key)));
}
