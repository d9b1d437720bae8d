//! Programs that released replay tokens lead through. A token names lines and columns of this
//! file, so only add to its end.

use std::time::Duration;

use pattrack::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use pattrack::sync::{Condvar, Mutex, mpsc};
use pattrack::{event, thread};

pub(super) fn lost_update() {
    let count = Mutex::new(0);
    let add = || {
        let seen = *count.lock().unwrap();
        *count.lock().unwrap() = seen + 1;
    };
    thread::scope(|s| {
        s.spawn(add);
        s.spawn(add);
    });
    assert_eq!(*count.lock().unwrap(), 2);
}

pub(super) fn write_after_close() {
    let closed = AtomicBool::new(false);
    thread::scope(|s| {
        s.spawn(|| {
            if !closed.load(SeqCst) {
                event!(released_write);
            }
        });
        s.spawn(|| {
            thread::sleep(Duration::from_millis(20));
            closed.store(true, SeqCst);
            event!(released_close);
        });
    });
}

pub(super) fn lost_wake_up() {
    let (done, changed) = (Mutex::new(false), Condvar::new());
    thread::scope(|s| {
        s.spawn(|| {
            *done.lock().unwrap() = true;
            changed.notify_one();
        });
        if !*done.lock().unwrap() {
            drop(changed.wait(done.lock().unwrap()));
        }
    });
}

pub(super) fn hold_across_a_sleep_and_a_spin() {
    let (started, total) = (AtomicBool::new(false), AtomicU32::new(0));
    let (sender, receiver) = mpsc::channel();
    let add = || total.store(total.load(SeqCst) + 1, SeqCst);
    thread::scope(|s| {
        s.spawn(|| {
            while !started.load(SeqCst) {
                thread::yield_now();
            }
            thread::sleep(Duration::from_millis(15));
            add();
            sender.send(()).unwrap();
        });
        started.store(true, SeqCst);
        add();
        receiver.recv_timeout(Duration::from_secs(600)).unwrap();
    });
    assert_eq!(total.load(SeqCst), 2);
}
