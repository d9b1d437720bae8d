//! SCTBench's `din_phil`, as the deadlock: every philosopher holds one fork.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

struct Table(Vec<Mutex<u32>>);

impl Table {
    fn new(seats: usize) -> Self {
        Self((0..seats).map(|_| Mutex::new(0)).collect())
    }

    fn eat(&self, seat: usize) {
        let mut forks = [seat, (seat + 1) % self.0.len()];
        if FIXED {
            forks.sort();
        }
        let mut first = self.0[forks[0]].lock().unwrap();
        let mut second = self.0[forks[1]].lock().unwrap();
        *first += 1;
        *second += 1;
    }
}

pub fn scoped(seats: usize) {
    let table = &Table::new(seats);
    thread::scope(|s| {
        for seat in 1..seats {
            s.spawn(move || table.eat(seat));
        }
        table.eat(0);
    });
}

pub fn looped(seats: usize) {
    spawn_numbered(Table::new(seats), seats, Table::eat);
}
