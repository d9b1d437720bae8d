//! SCTBench's `twostage`: many threads update two values under two locks, and one reads them.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Stages {
    first: Mutex<u32>,
    second: Mutex<u32>,
}

impl Stages {
    fn write(&self) {
        let mut first = self.first.lock().unwrap();
        *first = 1;
        let _first = FIXED.then_some(first);
        *self.second.lock().unwrap() = 2;
    }

    fn read(&self) {
        let first = *self.first.lock().unwrap();
        if first != 0 {
            let second = *self.second.lock().unwrap();
            assert_eq!(second, first + 1);
        }
    }
}

pub fn scoped(threads: usize) {
    let stages = Stages::default();
    thread::scope(|s| {
        for _ in 1..threads {
            s.spawn(|| stages.write());
        }
        s.spawn(|| stages.read());
    });
}

pub fn looped(threads: usize) {
    spawn_numbered(Stages::default(), threads, move |stages, index| {
        if index == threads * 2 / 3 {
            stages.read();
        } else {
            stages.write();
        }
    });
}
