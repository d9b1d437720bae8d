//! Needs three threads each stopped once, and resumed in another order.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::{sync::Mutex, thread};

pub fn test() {
    let (head, links) = (AtomicUsize::new(0), [1, 2, 3, 4].map(AtomicUsize::new));
    let pop = || {
        head.fetch_update(SeqCst, SeqCst, |at| Some(links.get(at)?.load(SeqCst)))
            .ok()
    };
    let push = |block: usize| {
        let link = |old| {
            links[block].store(old, SeqCst);
            Some(block)
        };
        head.fetch_update(SeqCst, SeqCst, link).unwrap();
    };
    let lock = Mutex::new(());
    thread::scope(|s| {
        for _ in 0..3 {
            s.spawn(|| {
                let _lock = FIXED.then(|| lock.lock().unwrap());
                push(pop().unwrap());
            });
        }
    });
    assert_eq!(std::iter::from_fn(pop).take(5).count(), 4);
}
