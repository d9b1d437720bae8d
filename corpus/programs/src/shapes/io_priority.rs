//! ConVul's CVE-2016-7911: a context is checked and then used, while its task exits.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Task {
    has_lost_context: AtomicBool,
    lock: Mutex<()>,
}

impl Task {
    fn read_priority(&self) {
        let _lock = FIXED.then(|| self.lock.lock().unwrap());
        if !self.has_lost_context.load(SeqCst) {
            assert!(!self.has_lost_context.load(SeqCst));
        }
    }

    fn exit(&self) {
        let _lock = self.lock.lock().unwrap();
        self.has_lost_context.store(true, SeqCst);
    }
}

pub fn scoped() {
    let task = Task::default();
    thread::scope(|s| {
        s.spawn(|| task.read_priority());
        s.spawn(|| task.exit());
    });
}

pub fn looped() {
    spawn_numbered(Task::default(), 2, |task, index| match index {
        0 => task.read_priority(),
        _ => task.exit(),
    });
}
