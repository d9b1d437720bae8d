//! SCTBench's `wronglock`: one thread guards a counter with one lock, and the rest with another.

use super::sync::Mutex;
use super::sync::atomic::{AtomicU32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Counter {
    value: AtomicU32,
    right: Mutex<()>,
    wrong: Mutex<()>,
}

impl Counter {
    fn add_and_check(&self) {
        let _lock = self.right.lock().unwrap();
        let before = self.value.load(SeqCst);
        self.value.store(self.value.load(SeqCst) + 1, SeqCst);
        assert_eq!(self.value.load(SeqCst), before + 1);
    }

    fn add(&self) {
        let _lock = if FIXED { &self.right } else { &self.wrong }
            .lock()
            .unwrap();
        self.value.store(self.value.load(SeqCst) + 1, SeqCst);
    }
}

pub fn scoped(threads: usize) {
    let counter = Counter::default();
    thread::scope(|s| {
        s.spawn(|| counter.add_and_check());
        for _ in 1..threads {
            s.spawn(|| counter.add());
        }
    });
}

pub fn looped(threads: usize) {
    spawn_numbered(Counter::default(), threads, move |counter, index| {
        if index == threads * 2 / 3 {
            counter.add_and_check();
        } else {
            counter.add();
        }
    });
}
