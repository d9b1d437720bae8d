//! A semaphore with a lock-free fast path, after llvm/llvm-project#46357.
//!
//! `release` notifies only when the count leaves zero. With two waiters, two releases in a row wake
//! one of them, and the other sleeps beside a free permit.

use std::collections::VecDeque;

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Condvar, Mutex};
use super::thread;

#[derive(Default)]
struct Semaphore {
    permits: AtomicUsize,
    sleepers: Mutex<()>,
    released: Condvar,
}

impl Semaphore {
    fn try_acquire(&self) -> bool {
        let take = |permits: usize| permits.checked_sub(1);
        self.permits.fetch_update(SeqCst, SeqCst, take).is_ok()
    }

    fn acquire(&self) {
        if self.try_acquire() {
            return;
        }
        let mut sleepers = self.sleepers.lock().unwrap();
        while !self.try_acquire() {
            sleepers = self.released.wait(sleepers).unwrap();
        }
    }

    fn release(&self) {
        let before = self.permits.fetch_add(1, SeqCst);
        if FIXED || before == 0 {
            let _sleepers = self.sleepers.lock().unwrap();
            self.released.notify_one();
        }
    }
}

/// Frames on their way to the encoders. `None` tells one encoder to stop.
#[derive(Default)]
struct Frames {
    queue: Mutex<VecDeque<Option<u32>>>,
    available: Semaphore,
}

impl Frames {
    fn push(&self, frame: Option<u32>) {
        self.queue.lock().unwrap().push_back(frame);
        self.available.release();
    }

    fn pop(&self) -> Option<u32> {
        self.available.acquire();
        let frame = self.queue.lock().unwrap().pop_front();
        frame.expect("a permit stands for a frame")
    }
}

pub fn encoders_finish_the_queue_and_stop() {
    let frames = Arc::new(Frames::default());
    let encoders = [(); 3].map(|()| {
        let frames = Arc::clone(&frames);
        thread::spawn(move || std::iter::from_fn(|| frames.pop()).sum::<u32>())
    });
    (1..=5).for_each(|frame| frames.push(Some(frame)));
    encoders.iter().for_each(|_| frames.push(None));
    let total: u32 = encoders.into_iter().map(|e| e.join().unwrap()).sum();
    assert_eq!(total, 15);
}
