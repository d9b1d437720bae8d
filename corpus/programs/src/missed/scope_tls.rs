//! std's `scope` does not wait for the destructors of thread-locals.

use std::cell::Cell;

use super::FIXED;
use super::sync::{Arc, Mutex};
use super::thread;

struct Flush(Arc<Mutex<bool>>);

impl Drop for Flush {
    fn drop(&mut self) {
        *self.0.lock().unwrap() = true;
    }
}

thread_local!(static LOCAL: Cell<Option<Flush>> = const { Cell::new(None) });

pub fn test() {
    let flushed = Arc::new(Mutex::new(false));
    thread::scope(|s| {
        let thread = s.spawn(|| LOCAL.set(Some(Flush(flushed.clone()))));
        if FIXED {
            thread.join().unwrap();
        }
    });
    assert!(*flushed.lock().unwrap());
}
