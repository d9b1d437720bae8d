//! A lock-free pool of task descriptors, after pmodels/argobots#178.
//!
//! `take` is stopped before its compare-and-swap while the top descriptor is taken and given back
//! with another successor. The swap succeeds, and puts a descriptor that is in use on top.

use super::FIXED;
use super::sync::atomic::{AtomicU32, AtomicU64, Ordering::SeqCst};
use super::thread;

const END: u32 = u32::MAX;

struct Descriptor {
    next_free: AtomicU32,
    task: AtomicU64,
}

struct Pool {
    descriptors: Vec<Descriptor>,
    /// The first free descriptor's index in the low half, and a count of changes in the high half.
    top: AtomicU64,
    taken: AtomicU64,
}

impl Pool {
    fn new(size: u32) -> Self {
        let descriptors = (1..=size).map(|next| Descriptor {
            next_free: AtomicU32::new(if next == size { END } else { next }),
            task: AtomicU64::new(0),
        });
        Self {
            descriptors: descriptors.collect(),
            top: AtomicU64::new(0),
            taken: AtomicU64::new(0),
        }
    }

    fn replace_top(&self, old: u64, index: u32) -> bool {
        let changes = if FIXED { (old >> 32) + 1 } else { 0 };
        let new = (changes << 32) | u64::from(index);
        self.top.compare_exchange(old, new, SeqCst, SeqCst).is_ok()
    }

    fn take(&self) -> Option<u32> {
        loop {
            let top = self.top.load(SeqCst);
            let descriptor = self.descriptors.get(top as u32 as usize)?;
            if self.replace_top(top, descriptor.next_free.load(SeqCst)) {
                self.taken.fetch_add(1, SeqCst);
                return Some(top as u32);
            }
        }
    }

    fn give_back(&self, index: u32) {
        let descriptor = &self.descriptors[index as usize];
        loop {
            let top = self.top.load(SeqCst);
            descriptor.next_free.store(top as u32, SeqCst);
            if self.replace_top(top, index) {
                return;
            }
        }
    }

    fn run_task(&self, task: u64) {
        let index = self.take().expect("the pool is large enough");
        let descriptor = &self.descriptors[index as usize];
        descriptor.task.store(task, SeqCst);
        assert_eq!(descriptor.task.swap(0, SeqCst), task);
        self.give_back(index);
    }
}

pub fn no_descriptor_is_shared_or_lost() {
    let pool = &Pool::new(8);
    thread::scope(|s| {
        for worker in 1..=3 {
            s.spawn(move || (0..3).for_each(|task| pool.run_task(worker * 100 + task)));
        }
    });
    assert_eq!(pool.taken.load(SeqCst), 9);
    let mut free: Vec<u32> = std::iter::from_fn(|| pool.take()).take(9).collect();
    free.sort();
    assert_eq!(free, Vec::from_iter(0..8));
}
