//! A hash map with a lock for each bucket, which doubles in place, after efficient/libcuckoo#173.
//!
//! A lookup reads the size and then the count of resizes. A resize between the two goes unnoticed,
//! and the lookup searches the bucket that its key has just left.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex, MutexGuard};
use super::thread;

const MOST_BUCKETS: usize = 16;

type Bucket = Vec<(usize, String)>;

struct Map {
    buckets: Vec<Mutex<Bucket>>,
    in_use: AtomicUsize,
    resizes: AtomicUsize,
    len: AtomicUsize,
}

impl Map {
    fn new() -> Self {
        Self {
            buckets: (0..MOST_BUCKETS).map(|_| Mutex::default()).collect(),
            in_use: AtomicUsize::new(4),
            resizes: AtomicUsize::new(0),
            len: AtomicUsize::new(0),
        }
    }

    fn lock_bucket(&self, key: usize) -> MutexGuard<'_, Bucket> {
        loop {
            let (in_use, resizes);
            if FIXED {
                resizes = self.resizes.load(SeqCst);
                in_use = self.in_use.load(SeqCst);
            } else {
                in_use = self.in_use.load(SeqCst);
                resizes = self.resizes.load(SeqCst);
            }
            let bucket = self.buckets[key % in_use].lock().unwrap();
            if self.resizes.load(SeqCst) == resizes {
                return bucket;
            }
        }
    }

    fn get(&self, key: usize) -> Option<String> {
        let bucket = self.lock_bucket(key);
        let entry = bucket.iter().find(|entry| entry.0 == key);
        entry.map(|entry| entry.1.clone())
    }

    fn insert(&self, key: usize, value: String) {
        self.lock_bucket(key).push((key, value));
        if self.len.fetch_add(1, SeqCst) >= 2 * self.in_use.load(SeqCst) {
            self.double();
        }
    }

    fn double(&self) {
        let mut buckets: Vec<_> = self.buckets.iter().map(|b| b.lock().unwrap()).collect();
        let in_use = MOST_BUCKETS.min(2 * self.in_use.load(SeqCst));
        let entries: Bucket = buckets.iter_mut().flat_map(|b| b.drain(..)).collect();
        for (key, value) in entries {
            buckets[key % in_use].push((key, value));
        }
        self.in_use.store(in_use, SeqCst);
        self.resizes.fetch_add(1, SeqCst);
    }
}

pub fn keys_stay_visible_while_the_map_grows() {
    let map = Arc::new(Map::new());
    (0..6).for_each(|key| map.insert(key, key.to_string()));
    let writer = thread::spawn({
        let map = Arc::clone(&map);
        move || (6..14).for_each(|key| map.insert(key, key.to_string()))
    });
    for key in 0..6 {
        assert_eq!(map.get(key), Some(key.to_string()));
    }
    writer.join().unwrap();
    assert!((0..14).all(|key| map.get(key).is_some()));
}
