//! Needs the one reader to be the thread that runs while the first writer is stopped.

use super::FIXED;
use super::sync::atomic::{AtomicBool, Ordering::SeqCst};
use super::thread;

pub fn test() {
    let (ready, filled) = (AtomicBool::new(false), AtomicBool::new(false));
    thread::scope(|s| {
        for _ in 0..80 {
            s.spawn(|| {
                if FIXED {
                    filled.store(true, SeqCst);
                }
                ready.store(true, SeqCst);
                filled.store(true, SeqCst);
            });
        }
        s.spawn(|| {
            let seen = (ready.load(SeqCst), filled.load(SeqCst));
            assert_ne!(seen, (true, false));
        });
    });
}
