//! A Chase-Lev deque whose thieves take half of it at once, after crossbeam-rs/crossbeam#148.
//!
//! The owner competes only for the last task. If it pops into the half that a thief has copied,
//! but not down to that last task, the thief's compare-and-swap still succeeds.

use super::FIXED;
use super::sync::atomic::{AtomicIsize, AtomicU32, Ordering::SeqCst};
use super::thread;

const CAPACITY: usize = 32;

struct Deque {
    top: AtomicIsize,
    bottom: AtomicIsize,
    slots: [AtomicU32; CAPACITY],
}

impl Deque {
    fn new() -> Self {
        Self {
            top: AtomicIsize::new(0),
            bottom: AtomicIsize::new(0),
            slots: std::array::from_fn(|_| AtomicU32::new(0)),
        }
    }

    fn slot(&self, index: isize) -> &AtomicU32 {
        &self.slots[index as usize % CAPACITY]
    }

    fn claim(&self, top: isize, count: isize) -> bool {
        let claimed = self.top.compare_exchange(top, top + count, SeqCst, SeqCst);
        claimed.is_ok()
    }

    fn push(&self, task: u32) {
        let bottom = self.bottom.load(SeqCst);
        assert!(bottom - self.top.load(SeqCst) < CAPACITY as isize);
        self.slot(bottom).store(task, SeqCst);
        self.bottom.store(bottom + 1, SeqCst);
    }

    fn pop(&self) -> Option<u32> {
        let bottom = self.bottom.fetch_sub(1, SeqCst) - 1;
        let top = self.top.load(SeqCst);
        if top < bottom {
            return Some(self.slot(bottom).load(SeqCst));
        }
        let won = top == bottom && self.claim(top, 1);
        self.bottom.store(bottom + 1, SeqCst);
        won.then(|| self.slot(bottom).load(SeqCst))
    }

    fn steal(&self, most: isize) -> Vec<u32> {
        let top = self.top.load(SeqCst);
        let count = most.min((self.bottom.load(SeqCst) - top + 1) / 2);
        let tasks = (top..top + count).map(|index| self.slot(index).load(SeqCst));
        let tasks: Vec<u32> = tasks.collect();
        if count > 0 && self.claim(top, count) {
            tasks
        } else {
            Vec::new()
        }
    }

    fn steal_half(&self) -> Vec<u32> {
        if FIXED {
            let half = (self.bottom.load(SeqCst) - self.top.load(SeqCst) + 1) / 2;
            (0..half).flat_map(|_| self.steal(1)).collect()
        } else {
            self.steal(isize::MAX)
        }
    }
}

pub fn every_task_runs_once() {
    let deque = Deque::new();
    (0..12).for_each(|task| deque.push(task));
    let mut done = thread::scope(|s| {
        let thief = s.spawn(|| deque.steal_half());
        let mut done: Vec<u32> = std::iter::from_fn(|| deque.pop()).collect();
        done.extend(thief.join().unwrap());
        done
    });
    done.sort();
    assert_eq!(done, Vec::from_iter(0..12));
}
