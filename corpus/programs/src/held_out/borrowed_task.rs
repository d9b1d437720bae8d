//! A pool whose task handles wait for their task when dropped, after surrealdb/affinitypool#8.
//!
//! The handle waits once, so after a spurious wake-up it returns while its task is still running.

use super::FIXED;
use super::sync::{Arc, Condvar, Mutex, mpsc};
use super::thread::{self, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Completion {
    is_done: Mutex<bool>,
    done: Condvar,
}

struct Task(Arc<Completion>);

impl Drop for Task {
    fn drop(&mut self) {
        let mut is_done = self.0.is_done.lock().unwrap();
        while !*is_done {
            is_done = self.0.done.wait(is_done).unwrap();
            if !FIXED {
                break;
            }
        }
    }
}

struct Pool {
    jobs: mpsc::Sender<Job>,
    workers: Vec<JoinHandle<()>>,
}

impl Pool {
    fn new(size: usize) -> Self {
        let (jobs, queue) = mpsc::channel::<Job>();
        let queue = Arc::new(Mutex::new(queue));
        let workers = (0..size).map(|_| {
            let queue = Arc::clone(&queue);
            let next_job = move || queue.lock().unwrap().recv().ok();
            thread::spawn(move || std::iter::from_fn(next_job).for_each(|job| job()))
        });
        let workers = workers.collect();
        Self { jobs, workers }
    }

    fn spawn(&self, work: impl FnOnce() + Send + 'static) -> Task {
        let completion = Arc::<Completion>::default();
        let task = Task(Arc::clone(&completion));
        let job = move || {
            work();
            *completion.is_done.lock().unwrap() = true;
            completion.done.notify_one();
        };
        self.jobs.send(Box::new(job)).unwrap();
        task
    }

    fn shut_down(self) {
        drop(self.jobs);
        for worker in self.workers {
            worker.join().unwrap();
        }
    }
}

pub fn dropping_a_task_waits_for_it() {
    let pool = Pool::new(2);
    let page = Arc::new(Mutex::new(Vec::new()));
    for batch in 1..=2 {
        let tasks = [b'a', b'b', b'c'].map(|byte| {
            let page = Arc::clone(&page);
            pool.spawn(move || page.lock().unwrap().push(byte))
        });
        drop(tasks);
        let written = page.lock().unwrap().len();
        assert_eq!(written, 3 * batch);
    }
    pool.shut_down();
}
