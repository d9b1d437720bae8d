//! Needs the threads to alternate: writer, reader, writer, reader.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::thread;

pub fn test() {
    let phase = AtomicUsize::new(0);
    thread::scope(|s| {
        s.spawn(|| {
            let first = phase.load(SeqCst);
            let second = phase.load(SeqCst);
            assert_ne!((first, second), (1, 2));
        });
        phase.store(1, SeqCst);
        if !FIXED {
            phase.store(2, SeqCst);
        }
        phase.store(3, SeqCst);
    });
}
