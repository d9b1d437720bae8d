//! Needs `notify_one` to wake the thread that began to wait later.

use super::FIXED;
use super::sync::{Condvar, Mutex};
use super::thread;

pub fn test() {
    let (tickets, changed) = (Mutex::new((0, 0)), Condvar::new());
    let take_turn = || {
        let mut guard = tickets.lock().unwrap();
        let ticket = guard.0;
        guard.0 += 1;
        drop(changed.wait_while(guard, |&mut (_, serving)| serving != ticket));
        let mut guard = tickets.lock().unwrap();
        guard.1 += 1;
        if FIXED {
            changed.notify_all();
        } else {
            changed.notify_one();
        }
    };
    thread::scope(|s| {
        for _ in 0..3 {
            s.spawn(take_turn);
        }
    });
}
