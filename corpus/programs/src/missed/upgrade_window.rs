//! Needs a switch between two operations on an `Arc`, so only the whole-program mode can find it.

use super::FIXED;
use super::sync::{Arc, Mutex};
use super::thread;

struct Entry(Arc<Mutex<()>>);

impl Drop for Entry {
    fn drop(&mut self) {
        drop(self.0.lock());
    }
}

pub fn test() {
    let table = Arc::new(Mutex::new(()));
    let entry = Arc::new(Entry(table.clone()));
    let weak = Arc::downgrade(&entry);
    let owner = thread::spawn(move || drop(entry));
    let guard = table.lock().unwrap();
    // If the upgrade is the last owner by the time it is dropped, it locks `table` again.
    let _alive = if FIXED {
        weak.strong_count() > 0
    } else {
        weak.upgrade().is_some()
    };
    drop(guard);
    owner.join().unwrap();
}
