//! SCTBench's `reorder`: many threads set two variables, and one must see both or neither.

use super::sync::Mutex;
use super::sync::atomic::{AtomicI32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Pair {
    a: AtomicI32,
    b: AtomicI32,
    lock: Mutex<()>,
}

impl Pair {
    fn set(&self) {
        let _lock = FIXED.then(|| self.lock.lock().unwrap());
        self.a.store(1, SeqCst);
        self.b.store(-1, SeqCst);
    }

    fn check(&self) {
        let _lock = FIXED.then(|| self.lock.lock().unwrap());
        let is = |a, b| self.a.load(SeqCst) == a && self.b.load(SeqCst) == b;
        assert!(is(0, 0) || is(1, -1));
    }
}

pub fn scoped(threads: usize) {
    let pair = Pair::default();
    thread::scope(|s| {
        for _ in 1..threads {
            s.spawn(|| pair.set());
        }
        s.spawn(|| pair.check());
    });
}

pub fn looped(threads: usize) {
    spawn_numbered(Pair::default(), threads, move |pair, index| {
        if index == threads * 2 / 3 {
            pair.check();
        } else {
            pair.set();
        }
    });
}
