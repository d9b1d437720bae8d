//! SCTBench's `carter01`: a lock that is taken inside another, and kept while that is taken again.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Room {
    counts: Mutex<[u32; 2]>,
    door: Mutex<()>,
}

impl Room {
    fn visit(&self, group: usize) {
        let early = FIXED.then(|| self.door.lock().unwrap());
        let mut counts = self.counts.lock().unwrap();
        counts[group] += 1;
        let door = early.unwrap_or_else(|| self.door.lock().unwrap());
        drop(counts);

        let mut counts = self.counts.lock().unwrap();
        counts[group] -= 1;
        drop(door);
    }

    fn pass_by(&self) {}
}

pub fn scoped() {
    let room = Room::default();
    thread::scope(|s| {
        s.spawn(|| room.visit(0));
        s.spawn(|| room.visit(1));
        s.spawn(|| room.pass_by());
        s.spawn(|| room.pass_by());
    });
}

pub fn looped() {
    spawn_numbered(Room::default(), 4, |room, index| match index {
        0 => room.visit(0),
        1 => room.visit(1),
        2 => room.pass_by(),
        _ => room.pass_by(),
    });
}
