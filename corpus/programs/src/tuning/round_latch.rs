//! A simulator whose workers count down a latch in each round, after shadow/shadow#2369.
//!
//! The latch waits once and not in a loop, so a spurious wake-up ends the round early.

use super::FIXED;
use super::sync::atomic::{AtomicU64, Ordering::SeqCst};
use super::sync::{Arc, Condvar, Mutex, mpsc};
use super::thread::{self, JoinHandle};

struct Latch {
    remaining: Mutex<usize>,
    opened: Condvar,
}

impl Latch {
    fn new(count: usize) -> Self {
        Self {
            remaining: Mutex::new(count),
            opened: Condvar::new(),
        }
    }

    fn count_down(&self) {
        let mut remaining = self.remaining.lock().unwrap();
        *remaining -= 1;
        if *remaining == 0 {
            self.opened.notify_all();
        }
    }

    fn wait(&self) {
        let remaining = self.remaining.lock().unwrap();
        if FIXED {
            drop(self.opened.wait_while(remaining, |count| *count > 0));
        } else if *remaining > 0 {
            drop(self.opened.wait(remaining));
        }
    }
}

struct Round {
    until: u64,
    finished: Latch,
}

struct Host {
    rounds: mpsc::Sender<Arc<Round>>,
    time: Arc<AtomicU64>,
    thread: JoinHandle<()>,
}

impl Host {
    fn start() -> Self {
        let (rounds, next_round) = mpsc::channel::<Arc<Round>>();
        let time = Arc::new(AtomicU64::new(0));
        let own_time = Arc::clone(&time);
        let thread = thread::spawn(move || {
            for round in next_round {
                while own_time.load(SeqCst) < round.until {
                    own_time.fetch_add(5, SeqCst);
                }
                round.finished.count_down();
            }
        });
        Self {
            rounds,
            time,
            thread,
        }
    }
}

pub fn hosts_advance_together() {
    let hosts = [(); 3].map(|()| Host::start());
    for until in [10, 20, 30] {
        let finished = Latch::new(hosts.len());
        let round = Arc::new(Round { until, finished });
        for host in &hosts {
            host.rounds.send(Arc::clone(&round)).unwrap();
        }
        round.finished.wait();
        assert!(hosts.iter().all(|host| host.time.load(SeqCst) == until));
    }
    for host in hosts {
        drop(host.rounds);
        host.thread.join().unwrap();
    }
}
