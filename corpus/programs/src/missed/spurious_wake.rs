//! Needs a spurious wake-up.

use super::FIXED;
use super::sync::{Condvar, Mutex};
use super::thread;

pub fn test() {
    let (done, changed) = (Mutex::new(false), Condvar::new());
    thread::scope(|s| {
        s.spawn(|| {
            *done.lock().unwrap() = true;
            changed.notify_one();
        });
        let mut guard = done.lock().unwrap();
        if FIXED {
            guard = changed.wait_while(guard, |done| !*done).unwrap();
        } else if !*guard {
            guard = changed.wait(guard).unwrap();
        }
        assert!(*guard);
    });
}
