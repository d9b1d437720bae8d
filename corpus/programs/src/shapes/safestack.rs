//! SCTBench's `SafeStack`, by Dmitry Vyukov: a lock-free stack with an ABA fault that takes three
//! threads and many preemptions.

use super::sync::Mutex;
use super::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

const NONE: isize = -1;

struct Stack {
    head: AtomicIsize,
    count: AtomicIsize,
    next: [AtomicIsize; 3],
    values: [AtomicUsize; 3],
    lock: Mutex<()>,
}

impl Stack {
    fn new() -> Self {
        Self {
            head: AtomicIsize::new(0),
            count: AtomicIsize::new(3),
            next: [1, 2, NONE].map(AtomicIsize::new),
            values: Default::default(),
            lock: Mutex::new(()),
        }
    }

    fn pop(&self) -> Option<usize> {
        let _lock = FIXED.then(|| self.lock.lock().unwrap());
        while self.count.load(SeqCst) > 1 {
            let head = self.head.load(SeqCst);
            let next = self.next[head as usize].swap(NONE, SeqCst);
            if next == NONE {
                thread::yield_now();
            } else if (self.head.compare_exchange(head, next, SeqCst, SeqCst)).is_ok() {
                self.count.fetch_sub(1, SeqCst);
                return Some(head as usize);
            } else {
                self.next[head as usize].swap(next, SeqCst);
            }
        }
        None
    }

    fn push(&self, node: usize) {
        let _lock = FIXED.then(|| self.lock.lock().unwrap());
        let mut head = self.head.load(SeqCst);
        loop {
            self.next[node].store(head, SeqCst);
            match (self.head).compare_exchange(head, node as isize, SeqCst, SeqCst) {
                Ok(_) => break,
                Err(now) => head = now,
            }
        }
        self.count.fetch_add(1, SeqCst);
    }

    fn work(&self, worker: usize) {
        for _ in 0..2 {
            let node = loop {
                match self.pop() {
                    Some(node) => break node,
                    None => thread::yield_now(),
                }
            };
            self.values[node].store(worker, SeqCst);
            assert_eq!(self.values[node].load(SeqCst), worker);
            self.push(node);
        }
    }
}

pub fn scoped() {
    let stack = Stack::new();
    thread::scope(|s| {
        s.spawn(|| stack.work(0));
        s.spawn(|| stack.work(1));
        s.spawn(|| stack.work(2));
    });
}

pub fn looped() {
    spawn_numbered(Stack::new(), 3, |stack, index| match index {
        0 => stack.work(0),
        1 => stack.work(1),
        _ => stack.work(2),
    });
}
