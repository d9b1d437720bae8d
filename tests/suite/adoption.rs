//! What the tests of published crates do: pools, detached workers and other crates' channels.

use std::sync::Arc;

use pattrack::FindingKind::Panic;
use pattrack::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use pattrack::sync::{Barrier, Mutex, mpsc};
use pattrack::{Check, pattern_test, thread};

use crate::support::{Gate, assert_finds, assert_passes, assert_says, run_fixture};

#[test]
fn a_panic_report_ends_where_the_unwinding_begins() {
    struct Sentinel<'a>(&'a AtomicUsize);
    impl Drop for Sentinel<'_> {
        fn drop(&mut self) {
            for _ in 0..10 {
                self.0.fetch_sub(1, SeqCst);
            }
        }
    }
    let outcome = Check::new().runs(1).run(|| {
        let (count, lock) = (AtomicUsize::new(10), Mutex::new(()));
        let _sentinel = Sentinel(&count);
        let _guard = lock.lock();
        assert_eq!(count.load(SeqCst), 0);
    });
    assert_finds(&outcome, Panic);
    let steps = outcome.violations()[0].steps().iter();
    let labels: Vec<_> = steps.map(|step| step.label()).collect();
    let expected = ["Mutex::lock(Mutex#1)", "atomic::load(Atomic#1)", "panics"];
    assert_eq!(labels, expected, "{outcome}");
}

#[test]
fn several_workers_that_panic_alike_get_one_report_that_names_allow_panics() {
    let outcome = Check::new().runs(1).run(|| {
        for worker in [(); 3].map(|()| thread::spawn(|| panic!("on purpose"))) {
            while !worker.is_finished() {
                thread::yield_now();
            }
        }
    });
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["allow_panics"]);
    assert!(!outcome.to_string().contains("Also,"), "{outcome}");
}

#[test]
fn a_worker_that_panics_as_the_body_returns_is_not_blamed_on_statics() {
    let outcome = Check::new().runs(40).run(|| {
        let start = Arc::new(Barrier::new(5));
        for _ in 0..4 {
            let start = Arc::clone(&start);
            thread::spawn(move || {
                start.wait();
                panic!("on purpose");
            });
        }
        start.wait();
        drop(Mutex::new(()).lock());
    });
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["allow_panics"]);
}

#[test]
fn helpers_that_end_soon_after_the_body_do_not_stop_the_search() {
    // Each run's helpers wait out of sight until the next run begins.
    let previous = Arc::new(std::sync::Mutex::new(Gate::default()));
    let last = Arc::clone(&previous);
    let outcome = Check::new().runs(5).run(move || {
        let gate = Gate::default();
        std::mem::replace(&mut *previous.lock().unwrap(), gate.clone()).open();
        let count = Arc::new(AtomicUsize::new(0));
        for _ in 0..4 {
            let (gate, count) = (gate.clone(), Arc::clone(&count));
            thread::spawn(move || {
                count.fetch_add(1, SeqCst);
                gate.pass();
            });
        }
    });
    last.lock().unwrap().open();
    assert_passes(&outcome);
    assert_eq!(outcome.runs(), 5);
}

/// Two detached workers race to fill a slot. The body waits for either, and counts what is there.
fn fill_once(is_fixed: bool) {
    let slots = Arc::new(Mutex::new(Vec::new()));
    let (filled, is_filled) = mpsc::channel();
    for _ in 0..2 {
        let (slots, filled) = (Arc::clone(&slots), filled.clone());
        thread::spawn(move || {
            if slots.lock().unwrap().is_empty() {
                let mut slots = slots.lock().unwrap();
                if !is_fixed || slots.is_empty() {
                    slots.push(());
                }
            }
            let _ = filled.send(());
        });
    }
    is_filled.recv().unwrap();
    assert_eq!(slots.lock().unwrap().len(), 1);
}

#[test]
fn the_body_sees_what_a_held_worker_does_next() {
    for seed in 0..10 {
        let outcome = Check::new().runs(8).seed(seed).run(|| fill_once(false));
        assert_finds(&outcome, Panic);
    }
    assert_passes(&Check::new().runs(40).run(|| fill_once(true)));
}

/// A writer hands over five messages, one at a time, and closes. The reader polls for both.
fn read_until_closed(is_fixed: bool) {
    let (sent, read) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let closed = AtomicBool::new(false);
    thread::scope(|s| {
        s.spawn(|| {
            for count in 0..5 {
                while read.load(SeqCst) < count {
                    thread::yield_now();
                }
                sent.store(count + 1, SeqCst);
            }
            closed.store(true, SeqCst);
        });
        let mut count = 0;
        loop {
            if sent.load(SeqCst) > count {
                count += 1;
                read.store(count, SeqCst);
            } else if closed.load(SeqCst) && (!is_fixed || sent.load(SeqCst) == count) {
                break assert_eq!(count, 5);
            } else {
                thread::yield_now();
            }
        }
    });
}

#[test]
fn a_polling_thread_is_held_at_its_last_look_before_a_change() {
    for seed in 0..5 {
        let outcome = Check::new()
            .runs(8)
            .seed(seed)
            .run(|| read_until_closed(false));
        assert_finds(&outcome, Panic);
    }
    assert_passes(&Check::new().runs(8).run(|| read_until_closed(true)));
}

#[test]
fn a_run_that_steering_makes_slow_is_no_deadlock() {
    // Steering waits some milliseconds at each of these unseen hand-overs.
    assert_passes(&Check::new().runs(2).run(|| {
        let (ping, pinged) = std::sync::mpsc::channel();
        let (pong, ponged) = std::sync::mpsc::channel();
        let count = &AtomicUsize::new(0);
        thread::scope(|s| {
            s.spawn(move || {
                for () in pinged {
                    pong.send(count.fetch_add(1, SeqCst)).unwrap();
                }
            });
            for round in 0..4000 {
                assert_eq!(count.load(SeqCst), round);
                ping.send(()).unwrap();
                assert_eq!(ponged.recv(), Ok(round));
            }
            drop(ping);
        });
    }));
}

#[test]
fn a_report_says_when_a_hold_has_outlasted_a_sleep() {
    let is_steered = std::sync::atomic::AtomicBool::new(false);
    let outcome = Check::new().runs(30).run(move || {
        let is_steered = is_steered.swap(true, SeqCst);
        let ready = AtomicBool::new(false);
        thread::scope(|s| {
            let setter = s.spawn(|| ready.store(true, SeqCst));
            thread::sleep(std::time::Duration::from_millis(3));
            // The free run must pass, however busy the machine is.
            if !is_steered {
                setter.join().unwrap();
            }
            assert!(ready.load(SeqCst));
        });
    });
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["held back for 3ms", "A sleep orders nothing"]);
}

#[pattern_test]
#[should_panic]
#[ignore = "a fixture"]
fn fixture_that_neither_panics_nor_records() {}

#[test]
fn should_panic_does_not_pass_on_a_check_that_was_not_made() {
    let (passed, text) = run_fixture("adoption::fixture_that_neither_panics_nor_records", &[]);
    assert!(!passed, "{text}");
    assert_says(&text, &["no event was recorded", "`#[test]`"]);
}

#[pattern_test]
#[ignore = "a fixture"]
fn fixture_that_panics_twice() {
    struct Fuse;
    impl Drop for Fuse {
        fn drop(&mut self) {
            panic!("the second");
        }
    }
    let _fuse = Fuse;
    panic!("the first");
}

#[test]
#[cfg(unix)]
fn the_harness_exits_after_a_panic_that_cannot_unwind() {
    let (passed, text) = run_fixture("adoption::fixture_that_panics_twice", &[]);
    assert!(!passed, "{text}");
    assert_says(&text, &["PATTRACK_REPLAY=", "the first", "1 failed"]);
}
