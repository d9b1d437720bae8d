//! SCTBench's `deadlock01`: two locks, taken in both orders.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Counter {
    a: Mutex<i32>,
    b: Mutex<()>,
}

impl Counter {
    fn increment(&self) {
        let mut a = self.a.lock().unwrap();
        let _b = self.b.lock().unwrap();
        *a += 1;
    }

    fn decrement(&self) {
        let early = FIXED.then(|| self.a.lock().unwrap());
        let _b = self.b.lock().unwrap();
        *early.unwrap_or_else(|| self.a.lock().unwrap()) -= 1;
    }
}

pub fn scoped() {
    let counter = Counter::default();
    thread::scope(|s| {
        s.spawn(|| counter.increment());
        s.spawn(|| counter.decrement());
    });
}

pub fn looped() {
    spawn_numbered(Counter::default(), 2, |counter, index| match index {
        0 => counter.increment(),
        _ => counter.decrement(),
    });
}
