//! ConVul's CVE-2016-1972: a call-once frees its lock when the last waiter leaves, and a thread that
//! is past the fast path makes a second one.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Once {
    is_done: AtomicBool,
    waiters: AtomicU32,
    has_lock: AtomicBool,
    lock: Mutex<()>,
}

impl Once {
    fn call(&self) {
        if self.is_done.load(SeqCst) {
            return;
        }
        self.waiters.fetch_add(1, SeqCst);
        self.has_lock.fetch_or(true, SeqCst);
        let guard = self.lock.lock().unwrap();
        assert!(self.has_lock.load(SeqCst), "the lock was freed");
        if !self.is_done.load(SeqCst) {
            self.is_done.store(true, SeqCst);
        }
        drop(guard);
        if self.waiters.fetch_sub(1, SeqCst) == 1 && !FIXED {
            self.has_lock.store(false, SeqCst);
        }
    }
}

pub fn scoped() {
    let once = Once::default();
    thread::scope(|s| {
        s.spawn(|| once.call());
        s.spawn(|| once.call());
    });
}

pub fn looped() {
    spawn_numbered(Once::default(), 2, |once, index| match index {
        0 => once.call(),
        _ => once.call(),
    });
}
