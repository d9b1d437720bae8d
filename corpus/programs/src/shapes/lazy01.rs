//! SCTBench's `lazy01`: a check that fails if it runs last.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Data(Mutex<u32>);

impl Data {
    fn add(&self, amount: u32) {
        *self.0.lock().unwrap() += amount;
    }

    fn check(&self) {
        let value = *self.0.lock().unwrap();
        assert!(value < if FIXED { 4 } else { 3 });
    }
}

pub fn scoped() {
    let data = Data::default();
    thread::scope(|s| {
        s.spawn(|| data.check());
        s.spawn(|| data.add(1));
        s.spawn(|| data.add(2));
    });
}

pub fn looped() {
    spawn_numbered(Data::default(), 3, |data, index| match index {
        0 => data.check(),
        1 => data.add(1),
        _ => data.add(2),
    });
}
