//! A pool that trusts its condition variable to wake waiters in order, after the question in
//! abseil/abseil-cpp#79.
//!
//! A job goes to the worker that has been idle longest, and `notify_one` is taken to wake that one.
//! If it wakes another, the job stays where it is.

use std::collections::VecDeque;

use super::FIXED;
use super::sync::{Arc, Condvar, Mutex, mpsc};
use super::thread;

const WORKERS: usize = 3;

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct State {
    /// Workers, in the order in which they began to wait.
    idle: VecDeque<usize>,
    assigned: [Option<Job>; WORKERS],
    backlog: VecDeque<Job>,
    is_closed: bool,
}

#[derive(Default)]
struct Pool {
    state: Mutex<State>,
    job_assigned: Condvar,
}

impl Pool {
    fn submit(&self, job: Job) {
        let mut state = self.state.lock().unwrap();
        let Some(worker) = state.idle.pop_front() else {
            return state.backlog.push_back(job);
        };
        state.assigned[worker] = Some(job);
        if FIXED {
            self.job_assigned.notify_all();
        } else {
            self.job_assigned.notify_one();
        }
    }

    fn next_job(&self, worker: usize) -> Option<Job> {
        let mut state = self.state.lock().unwrap();
        if let Some(job) = state.backlog.pop_front() {
            return Some(job);
        }
        state.idle.push_back(worker);
        while state.assigned[worker].is_none() && !state.is_closed {
            state = self.job_assigned.wait(state).unwrap();
        }
        state.assigned[worker].take()
    }

    fn close(&self) {
        self.state.lock().unwrap().is_closed = true;
        self.job_assigned.notify_all();
    }
}

pub fn each_job_is_answered() {
    let pool = Arc::new(Pool::default());
    let workers = (0..WORKERS).map(|worker| {
        let pool = Arc::clone(&pool);
        thread::spawn(move || std::iter::from_fn(|| pool.next_job(worker)).for_each(|job| job()))
    });
    let workers: Vec<_> = workers.collect();
    let (reply, replies) = mpsc::channel();
    for number in 0..4 {
        let reply = reply.clone();
        pool.submit(Box::new(move || reply.send(number + 1).unwrap()));
        assert_eq!(replies.recv(), Ok(number + 1));
    }
    pool.close();
    workers.into_iter().for_each(|w| w.join().unwrap());
}
