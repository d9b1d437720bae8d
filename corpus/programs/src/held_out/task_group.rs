//! A group of tasks that one thread can wait for, after staticgc/taskwait#1.
//!
//! The waiter checks the count and then leaves its handle. If the last task ends in between, it
//! finds nobody to wake.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex};
use super::thread::{self, Thread};

#[derive(Default)]
struct Group {
    pending: AtomicUsize,
    waiter: Mutex<Option<Thread>>,
}

/// Counts as pending until it is dropped.
struct Work(Arc<Group>);

impl Drop for Work {
    fn drop(&mut self) {
        if self.0.pending.fetch_sub(1, SeqCst) == 1 {
            let waiter = self.0.waiter.lock().unwrap().take();
            waiter.inspect(Thread::unpark);
        }
    }
}

impl Group {
    fn add_work(self: &Arc<Self>) -> Work {
        self.pending.fetch_add(1, SeqCst);
        Work(Arc::clone(self))
    }

    fn is_done(&self) -> bool {
        self.pending.load(SeqCst) == 0
    }

    fn wait(&self) {
        while !self.is_done() {
            *self.waiter.lock().unwrap() = Some(thread::current());
            if FIXED && self.is_done() {
                return;
            }
            thread::park();
        }
    }
}

#[derive(Default)]
struct Crawl {
    visited: Mutex<Vec<u32>>,
    threads: Mutex<Vec<thread::JoinHandle<()>>>,
}

/// Page `n` links to pages `2n` and `2n + 1`, up to page 5.
fn visit(page: u32, crawl: &Arc<Crawl>, group: &Arc<Group>) {
    let (work, own_crawl) = (group.add_work(), Arc::clone(crawl));
    let mut threads = crawl.threads.lock().unwrap();
    threads.push(thread::spawn(move || {
        own_crawl.visited.lock().unwrap().push(page);
        for link in (2 * page..2 * page + 2).filter(|&link| link <= 5) {
            visit(link, &own_crawl, &work.0);
        }
    }));
}

pub fn waiting_covers_tasks_that_tasks_start() {
    let (crawl, group) = (Arc::default(), Arc::default());
    visit(1, &crawl, &group);
    group.wait();
    assert_eq!(crawl.visited.lock().unwrap().len(), 5);
    let threads = std::mem::take(&mut *crawl.threads.lock().unwrap());
    threads.into_iter().for_each(|t| t.join().unwrap());
}
