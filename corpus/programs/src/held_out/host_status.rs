//! Host statuses that readers see through a double buffer, after krylosov-aa/pg-status#10.
//!
//! The writer fills the spare copy and then makes it current. A reader that is still in the old
//! copy when the next update starts sees parts of two updates.

use super::FIXED;
use super::sync::Arc;
use super::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use super::thread;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Status {
    is_alive: bool,
    lag_ms: u64,
    lag_bytes: u64,
}

#[derive(Default)]
struct Buffer {
    is_alive: AtomicBool,
    lag_ms: AtomicU64,
    lag_bytes: AtomicU64,
}

#[derive(Default)]
struct Host {
    buffers: [Buffer; 2],
    updates: AtomicUsize,
}

impl Host {
    fn publish(&self, status: Status) {
        let next = self.updates.load(SeqCst) + 1;
        let spare = &self.buffers[next % 2];
        spare.is_alive.store(status.is_alive, SeqCst);
        spare.lag_ms.store(status.lag_ms, SeqCst);
        spare.lag_bytes.store(status.lag_bytes, SeqCst);
        self.updates.store(next, SeqCst);
    }

    fn status(&self) -> Status {
        loop {
            let updates = self.updates.load(SeqCst);
            let current = &self.buffers[updates % 2];
            let status = Status {
                is_alive: current.is_alive.load(SeqCst),
                lag_ms: current.lag_ms.load(SeqCst),
                lag_bytes: current.lag_bytes.load(SeqCst),
            };
            if !FIXED || self.updates.load(SeqCst) == updates {
                return status;
            }
        }
    }
}

fn probe(round: u64) -> Status {
    Status {
        is_alive: true,
        lag_ms: round,
        lag_bytes: round * 512,
    }
}

fn least_lagging(hosts: &[Host]) -> Option<Status> {
    let alive = hosts.iter().map(Host::status).filter(|s| s.is_alive);
    alive.min_by_key(|status| status.lag_ms)
}

pub fn readers_see_whole_updates() {
    let hosts: Arc<[Host; 3]> = Arc::default();
    hosts.iter().for_each(|host| host.publish(probe(1)));
    let monitor = thread::spawn({
        let hosts = Arc::clone(&hosts);
        move || (2..5).for_each(|round| hosts.iter().for_each(|host| host.publish(probe(round))))
    });
    for _ in 0..3 {
        let best = least_lagging(&*hosts).expect("every host is alive");
        assert_eq!(best, probe(best.lag_ms));
    }
    monitor.join().unwrap();
}
