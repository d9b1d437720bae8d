//! A bounded work-stealing deque, after ssbl/concurrent-deque#2.
//!
//! A thief claims a slot first and reads it afterwards. Meanwhile the owner can go round the ring
//! and fill the slot again.

use super::FIXED;
use super::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex};
use super::thread;

struct Deque {
    top: AtomicI64,
    bottom: AtomicI64,
    ring: Vec<AtomicUsize>,
}

impl Deque {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            top: AtomicI64::new(0),
            bottom: AtomicI64::new(0),
            ring: (0..capacity).map(|_| AtomicUsize::new(0)).collect(),
        }
    }

    fn at(&self, index: i64) -> &AtomicUsize {
        &self.ring[index as usize % self.ring.len()]
    }

    fn push(&self, job: usize) -> Result<(), usize> {
        let bottom = self.bottom.load(SeqCst);
        if bottom - self.top.load(SeqCst) == self.ring.len() as i64 {
            return Err(job);
        }
        self.at(bottom).store(job, SeqCst);
        self.bottom.store(bottom + 1, SeqCst);
        Ok(())
    }

    fn pop(&self) -> Option<usize> {
        let bottom = self.bottom.load(SeqCst) - 1;
        self.bottom.store(bottom, SeqCst);
        let top = self.top.load(SeqCst);
        let mut job = (top <= bottom).then(|| self.at(bottom).load(SeqCst));
        if top >= bottom {
            job = job.filter(|_| self.advance(top));
            self.bottom.store(bottom + 1, SeqCst);
        }
        job
    }

    fn steal(&self) -> Option<usize> {
        let top = self.top.load(SeqCst);
        if top >= self.bottom.load(SeqCst) {
            return None;
        }
        if FIXED {
            let job = self.at(top).load(SeqCst);
            self.advance(top).then_some(job)
        } else {
            self.advance(top).then(|| self.at(top).load(SeqCst))
        }
    }

    fn advance(&self, top: i64) -> bool {
        (self.top.compare_exchange(top, top + 1, SeqCst, SeqCst)).is_ok()
    }
}

pub fn no_job_is_lost_or_repeated() {
    let deque = Arc::new(Deque::with_capacity(8));
    let finished = Arc::new(Mutex::new(Vec::new()));
    let stopping = Arc::new(AtomicBool::new(false));
    let thieves = [(); 2].map(|()| {
        let (deque, finished, stopping) = (deque.clone(), finished.clone(), stopping.clone());
        thread::spawn(move || {
            for _ in (0..4).take_while(|_| !stopping.load(SeqCst)) {
                match deque.steal() {
                    Some(job) => finished.lock().unwrap().push(job),
                    None => thread::yield_now(),
                }
            }
        })
    });
    for job in 0..14 {
        if let Err(job) = deque.push(job) {
            finished.lock().unwrap().push(job);
        }
    }
    while let Some(job) = deque.pop() {
        finished.lock().unwrap().push(job);
    }
    stopping.store(true, SeqCst);
    thieves.into_iter().for_each(|thief| thief.join().unwrap());
    let mut finished = finished.lock().unwrap();
    finished.sort();
    assert_eq!(*finished, Vec::from_iter(0..14));
}
