//! Needs the timeout to fire while the other thread could still move.

use std::time::Duration;

use super::FIXED;
use super::sync::{Mutex, mpsc};
use super::thread;

pub fn test() {
    let (alive, (tx, rx)) = (&Mutex::new(true), mpsc::channel());
    thread::scope(|s| {
        let worker = s.spawn(move || {
            let job = rx.recv_timeout(Duration::from_millis(1)).ok();
            *alive.lock().unwrap() = false;
            if FIXED {
                job.or(rx.try_recv().ok())
            } else {
                job
            }
        });
        let accepted = alive
            .lock()
            .map(|alive| *alive && tx.send(1).is_ok())
            .unwrap();
        assert_eq!(worker.join().unwrap().is_some(), accepted);
    });
}
