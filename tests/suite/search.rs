//! The choices that the search makes with the wrappers, beyond holding one thread.

use std::sync::Arc;
use std::time::Duration;

use pattrack::FindingKind::{Deadlock, Panic};
use pattrack::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use pattrack::sync::{Condvar, Mutex, mpsc};
use pattrack::{Check, FindingKind, parking_lot, thread};

use crate::support::{assert_finds, assert_passes};

/// The default budget finds the bug, its token replays, and the fixed twin passes.
#[track_caller]
fn assert_found(kind: FindingKind, program: fn(bool)) {
    let check = || match kind {
        Deadlock => Check::new().grace(Duration::from_millis(10)),
        _ => Check::new(),
    };
    for seed in 0..2 {
        let outcome = check().seed(seed).run(move || program(false));
        assert_finds(&outcome, kind);
        let token = outcome.violations()[0].replay_token().unwrap();
        assert_finds(&check().replay(token).run(move || program(false)), kind);
    }
    assert_passes(&Check::new().runs(100).run(move || program(true)));
}

#[test]
fn threads_alternate_several_times() {
    assert_found(Panic, |is_fixed| {
        let phase = AtomicUsize::new(0);
        thread::scope(|s| {
            s.spawn(|| {
                let first = phase.load(SeqCst);
                let second = if is_fixed { first } else { phase.load(SeqCst) };
                assert_ne!((first, second), (1, 2));
            });
            (1..=3).for_each(|next| phase.store(next, SeqCst));
        });
    });
}

#[test]
fn a_thread_stops_just_after_an_operation() {
    assert_found(Panic, |is_fixed| {
        let (data, (sender, receiver)) = (Arc::new(1), mpsc::channel());
        let copy = Arc::clone(&data);
        let worker = thread::spawn(move || sender.send(*copy + 1).unwrap());
        receiver.recv().unwrap();
        if is_fixed {
            worker.join().unwrap();
        }
        Arc::try_unwrap(data).unwrap();
    });
}

#[test]
fn the_one_reader_in_a_crowd_runs_during_a_hold() {
    let outcome = Check::new().runs(10).run(|| {
        let (ready, filled) = (&AtomicUsize::new(0), &AtomicUsize::new(0));
        thread::scope(|s| {
            for index in 0..40 {
                s.spawn(move || match index {
                    23 => assert_ne!((ready.load(SeqCst), filled.load(SeqCst)), (1, 0)),
                    _ => {
                        ready.store(1, SeqCst);
                        filled.store(1, SeqCst);
                    }
                });
            }
        });
    });
    assert_finds(&outcome, Panic);
}

#[test]
fn a_condvar_of_std_wakes_spuriously() {
    assert_found(Panic, |is_fixed| {
        let (done, changed) = (Mutex::new(false), Condvar::new());
        thread::scope(|s| {
            s.spawn(|| {
                *done.lock().unwrap() = true;
                changed.notify_one();
            });
            let mut guard = done.lock().unwrap();
            while !*guard {
                guard = changed.wait(guard).unwrap();
                assert!(is_fixed || *guard);
            }
        });
    });
}

#[test]
fn park_wakes_spuriously() {
    assert_found(Panic, |is_fixed| {
        let (done, parent) = (AtomicUsize::new(0), thread::current());
        thread::scope(|s| {
            s.spawn(|| {
                done.store(1, SeqCst);
                parent.unpark();
            });
            thread::park();
            assert!(is_fixed || done.load(SeqCst) == 1);
        });
    });
}

#[test]
fn a_condvar_of_parking_lot_never_wakes_spuriously() {
    assert_passes(&Check::new().runs(200).run(|| {
        let (done, changed) = (parking_lot::Mutex::new(false), parking_lot::Condvar::new());
        thread::scope(|s| {
            s.spawn(|| {
                *done.lock() = true;
                changed.notify_one();
            });
            let mut guard = done.lock();
            if !*guard {
                changed.wait(&mut guard);
            }
            assert!(*guard);
        });
    }));
}

/// Two threads queue up in turn, and each notification is meant for the first that is left.
#[test]
fn notify_one_wakes_any_waiter() {
    assert_found(Deadlock, |is_fixed| {
        let (serving, changed) = (&Mutex::new(0), &Condvar::new());
        let notify = move || match is_fixed {
            true => changed.notify_all(),
            false => changed.notify_one(),
        };
        thread::scope(|s| {
            for ticket in 1..=2 {
                let (queued, has_queued) = mpsc::channel();
                s.spawn(move || {
                    let guard = serving.lock().unwrap();
                    queued.send(()).unwrap();
                    *changed.wait_while(guard, |now| *now != ticket).unwrap() += 1;
                    notify();
                });
                has_queued.recv().unwrap();
            }
            *serving.lock().unwrap() = 1;
            notify();
        });
    });
}

/// A worker gives up after `limit`, although the job that it was promised is on its way.
fn promise_a_job(limit: Duration) {
    let (sender, receiver) = mpsc::channel();
    thread::scope(|s| {
        s.spawn(move || receiver.recv_timeout(limit).unwrap());
        let _ = sender.send(());
    });
}

#[test]
fn a_timeout_fires_within_the_delay_and_not_beyond_it() {
    let limit = Duration::from_millis(200);
    let check = |max_delay| {
        // Only steering keeps the first run's threads from being late by themselves.
        let is_steered = std::sync::atomic::AtomicBool::new(false);
        let check = Check::new().runs(40).max_delay(max_delay);
        check.run(move || {
            promise_a_job(
                limit
                    * if is_steered.swap(true, SeqCst) {
                        1
                    } else {
                        1000
                    },
            )
        })
    };
    assert_passes(&check(limit / 2));
    assert_finds(&check(limit * 2), Panic);
}

#[test]
fn a_seed_gives_the_same_number_of_runs() {
    let runs = |seed| {
        let outcome = Check::new().seed(seed).run(|| {
            let count = Mutex::new(0);
            thread::scope(|s| {
                s.spawn(|| *count.lock().unwrap() += 1);
                *count.lock().unwrap() += 1;
            });
        });
        assert_passes(&outcome);
        outcome.runs()
    };
    assert_eq!(runs(3), runs(3));
}
