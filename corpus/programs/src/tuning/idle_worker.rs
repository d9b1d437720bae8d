//! A pool whose worker retires when idle, after amibar/SmartThreadPool#26.
//!
//! A worker that has timed out still counts as running while it cleans up. A job that arrives then
//! starts no thread, and never runs.

use std::collections::VecDeque;
use std::time::Duration;

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Condvar, Mutex, mpsc};
use super::thread::{self, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Shared {
    jobs: Mutex<VecDeque<Job>>,
    job_added: Condvar,
    workers: AtomicUsize,
    completed: AtomicUsize,
}

struct Pool {
    shared: Arc<Shared>,
    max_workers: usize,
    idle_timeout: Duration,
    handles: Vec<JoinHandle<()>>,
}

impl Pool {
    fn new(max_workers: usize, idle_timeout: Duration) -> Self {
        Self {
            shared: Arc::default(),
            max_workers,
            idle_timeout,
            handles: Vec::new(),
        }
    }

    fn execute(&mut self, job: impl FnOnce() + Send + 'static) {
        self.shared.jobs.lock().unwrap().push_back(Box::new(job));
        self.shared.job_added.notify_one();
        if self.shared.workers.load(SeqCst) < self.max_workers {
            self.shared.workers.fetch_add(1, SeqCst);
            let (shared, timeout) = (Arc::clone(&self.shared), self.idle_timeout);
            self.handles
                .push(thread::spawn(move || shared.work(timeout)));
        }
    }

    /// Waits for the workers to retire, and says how many jobs they ran.
    fn join(self) -> usize {
        for handle in self.handles {
            handle.join().unwrap();
        }
        self.shared.completed.load(SeqCst)
    }
}

impl Shared {
    fn next_job(&self, timeout: Duration) -> Option<Job> {
        let jobs = self.jobs.lock().unwrap();
        let waited = (self.job_added).wait_timeout_while(jobs, timeout, |jobs| jobs.is_empty());
        let (mut jobs, _) = waited.unwrap();
        if FIXED && jobs.is_empty() {
            self.workers.fetch_sub(1, SeqCst);
        }
        jobs.pop_front()
    }

    fn work(&self, timeout: Duration) {
        let mut completed = 0;
        while let Some(job) = self.next_job(timeout) {
            job();
            completed += 1;
        }
        self.completed.fetch_add(completed, SeqCst);
        if !FIXED {
            self.workers.fetch_sub(1, SeqCst);
        }
    }
}

pub fn jobs_run_one_after_another() {
    let mut pool = Pool::new(1, Duration::from_millis(4));
    for number in 0..4 {
        let (reply, result) = mpsc::channel();
        pool.execute(move || reply.send(number * number).unwrap());
        assert_eq!(result.recv(), Ok(number * number));
    }
    assert_eq!(pool.join(), 4);
}
