//! Needs a switch just after the unlock, before the `Arc` is dropped.

use super::FIXED;
use super::sync::{Arc, Condvar, Mutex};
use super::thread;

pub fn test() {
    let shared = Arc::new((Mutex::new(false), Condvar::new()));
    let sender = shared.clone();
    thread::spawn(move || {
        let mut has_left = sender.0.lock().unwrap();
        *has_left = FIXED;
        sender.1.notify_one();
    });
    let mut guard = shared.0.lock().unwrap();
    while !*guard && Arc::strong_count(&shared) > 1 {
        guard = shared.1.wait(guard).unwrap();
    }
}
