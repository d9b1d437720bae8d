//! SCTBench's work-stealing queue, from CHESS: the owner fills the ring's last slot, which a thief
//! has claimed and has yet to read.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Queue {
    head: AtomicIsize,
    tail: AtomicIsize,
    /// The ring has two slots, and this many doublings.
    doublings: AtomicUsize,
    ring: [AtomicUsize; 16],
    lock: Mutex<()>,
    has_run: [AtomicBool; 4],
}

impl Queue {
    fn size(&self) -> isize {
        2 << self.doublings.load(SeqCst)
    }

    fn slot(&self, index: isize) -> &AtomicUsize {
        &self.ring[(index % self.size()) as usize]
    }

    fn push(&self, item: usize) {
        let tail = self.tail.load(SeqCst);
        if tail >= self.head.load(SeqCst) + self.size() - isize::from(FIXED) {
            return self.grow_and_push(item);
        }
        self.slot(tail).store(item, SeqCst);
        self.tail.store(tail + 1, SeqCst);
    }

    fn grow_and_push(&self, item: usize) {
        let _lock = self.lock.lock().unwrap();
        let queued = self.head.load(SeqCst)..self.tail.load(SeqCst);
        let items = queued.map(|index| self.slot(index).load(SeqCst));
        let items: Vec<usize> = items.chain([item]).collect();
        if items.len() as isize >= self.size() {
            self.doublings.fetch_add(1, SeqCst);
        }
        for (slot, &item) in self.ring.iter().zip(&items) {
            slot.store(item, SeqCst);
        }
        self.head.store(0, SeqCst);
        self.tail.store(items.len() as isize, SeqCst);
    }

    fn try_pop(&self) -> Option<usize> {
        let tail = self.tail.fetch_sub(1, SeqCst) - 1;
        if self.head.load(SeqCst) <= tail {
            return Some(self.slot(tail).load(SeqCst));
        }
        self.tail.store(tail + 1, SeqCst);
        None
    }

    fn pop(&self) -> Option<usize> {
        self.try_pop().or_else(|| {
            let _lock = self.lock.lock().unwrap();
            self.try_pop()
        })
    }

    fn steal(&self) -> Option<usize> {
        let _lock = self.lock.lock().unwrap();
        let head = self.head.fetch_add(1, SeqCst);
        if head < self.tail.load(SeqCst) {
            return Some(self.slot(head).load(SeqCst));
        }
        self.head.store(head, SeqCst);
        None
    }

    fn run(&self, item: Option<usize>) {
        if let Some(item) = item {
            assert!(!self.has_run[item].swap(true, SeqCst));
        }
    }

    fn own(&self) {
        for first in [0, 2] {
            self.push(first);
            self.push(first + 1);
            self.run(self.pop());
        }
        (0..2).for_each(|_| self.run(self.pop()));
    }

    fn help(&self) {
        (0..2).for_each(|_| self.run(self.steal()));
    }
}

pub fn scoped() {
    let queue = Queue::default();
    thread::scope(|s| {
        s.spawn(|| queue.help());
        s.spawn(|| queue.help());
        s.spawn(|| queue.own());
    });
}

pub fn looped() {
    spawn_numbered(Queue::default(), 3, |queue, index| match index {
        0 => queue.help(),
        1 => queue.help(),
        _ => queue.own(),
    });
}
