//! What the mode finds, and how it says so.

use std::sync::atomic::Ordering::SeqCst;

use pattrack::sync::atomic::AtomicBool;
use pattrack::sync::{Arc, Mutex};
use pattrack::{Check, FindingKind, event, pattern_test, thread};

use super::{assert_exhaustive, both, check};
use crate::bugs::{self, assert_shows};
use crate::gallery::{Noise, PROGRAMS, Program, Twin};

fn fitting() -> impl Iterator<Item = Program> {
    let fitting = PROGRAMS.iter().filter(|program| program.threads < 5);
    fitting.copied()
}

/// `bugs` shows the same verdicts of the default mode.
#[test]
fn each_bug_of_the_gallery_is_found_and_replays() {
    for program in fitting() {
        let run = |check| bugs::check(program, Twin::Buggy, Noise::None, check);
        let outcome = run(check());
        assert_shows(&outcome, program.symptom);
        assert!(!outcome.is_exhaustive());
        let again = run(Check::new().replay(outcome.violations()[0].replay_token().unwrap()));
        assert_shows(&again, program.symptom);
        assert_eq!(again.runs(), 1);
    }
}

#[test]
fn each_fixed_twin_of_the_gallery_passes() {
    for program in fitting() {
        let outcome = bugs::check(program, Twin::Fixed, Noise::None, check());
        assert_exhaustive(&outcome);
    }
}

#[test]
fn a_pattern_over_independent_events_fails_though_plain_loom_never_sees_it() {
    let orders = Arc::new(std::sync::Mutex::new(Vec::new()));
    let seen = Arc::clone(&orders);
    loom::model(move || {
        // A monitor must not synchronise the threads that it watches, so its lock is not loom's.
        let order = Arc::new(std::sync::Mutex::new(Vec::new()));
        let theirs = Arc::clone(&order);
        let closer = loom::thread::spawn(move || {
            drop(loom::sync::Mutex::new(()).lock());
            theirs.lock().unwrap().push("close");
        });
        drop(loom::sync::Mutex::new(()).lock());
        order.lock().unwrap().push("write");
        closer.join().unwrap();
        seen.lock().unwrap().push(order.lock().unwrap().clone());
    });
    assert_eq!(*orders.lock().unwrap(), [["write", "close"]]);

    let outcome = check().forbid("close -> write").run(|| {
        let closer = thread::spawn(|| {
            drop(Mutex::new(()).lock());
            event!(close);
        });
        drop(Mutex::new(()).lock());
        event!(write);
        closer.join().unwrap();
    });
    let report = outcome.to_string();
    assert!(
        report.contains("predicted violation: close -> write"),
        "{report}"
    );
    assert!(report.contains("Reproduced on real threads."), "{report}");
}

#[test]
fn a_pass_says_how_many_executions_it_took() {
    let outcome = check().run(|| {
        let mutex = Mutex::new(());
        both(|| drop(mutex.lock()), || drop(mutex.lock()));
    });
    let expected = format!(
        "no violation in an exhaustive search of {} executions",
        outcome.runs()
    );
    assert_eq!(outcome.to_string(), expected);
    assert_eq!(serde_json::to_value(&outcome).unwrap()["exhaustive"], true);
}

#[pattern_test(forbid = "second -> first", loom, should_violate)]
fn the_attribute_finds_an_order_that_a_lock_hides() {
    let mutex = Mutex::new(());
    both(
        || mutex.lock().map(|_held| event!(second)).unwrap(),
        || mutex.lock().map(|_held| event!(first)).unwrap(),
    );
}

#[test]
fn a_panic_in_a_detached_thread_fails() {
    let outcome = check().run(|| drop(thread::spawn(|| panic!("unnoticed"))));
    assert_eq!(
        outcome.violations()[0].kind(),
        FindingKind::Panic,
        "{outcome}"
    );
}

#[test]
fn a_loop_that_waits_for_ever_is_a_deadlock_that_replays() {
    let run = |check: Check| {
        check.run(|| {
            let flag = AtomicBool::new(false);
            let flicker = || [true, false].map(|value| flag.store(value, SeqCst));
            both(flicker, || {
                while !flag.load(SeqCst) {
                    thread::yield_now();
                }
            });
        })
    };
    let outcome = run(check());
    let again = run(Check::new().replay(outcome.violations()[0].replay_token().unwrap()));
    for outcome in [outcome, again] {
        assert_eq!(
            outcome.violations()[0].kind(),
            FindingKind::Deadlock,
            "{outcome}"
        );
    }
}

#[test]
fn a_token_for_other_code_is_refused() {
    let program = bugs::program("load_then_store");
    let outcome = bugs::check(program, Twin::Buggy, Noise::None, check());
    let replay = Check::new().replay(outcome.violations()[0].replay_token().unwrap());
    let again = bugs::check(program, Twin::Fixed, Noise::None, replay);
    assert!(again.error().unwrap().contains("no longer fits"), "{again}");
}

#[test]
fn a_search_that_checked_nothing_does_not_pass() {
    let outcome = check().run(|| ());
    assert!(
        outcome.error().unwrap().contains("no event was recorded"),
        "{outcome}"
    );
    assert!(!outcome.is_exhaustive());

    let outcome = check().forbid("strayed_under_loom").run(|| {
        drop(Mutex::new(()).lock());
        std::thread::spawn(|| event!(strayed_under_loom))
            .join()
            .unwrap();
    });
    assert!(
        outcome.error().unwrap().contains("pattrack did not start"),
        "{outcome}"
    );
}

#[test]
fn a_check_beside_it_still_has_threads_that_run_at_once() {
    // Each waits for the other out of sight, which threads that take turns could not do.
    let meet = || {
        let barrier = std::sync::Barrier::new(2);
        both(|| barrier.wait(), || barrier.wait());
    };
    let outcome = check()
        .grace(std::time::Duration::from_secs(60))
        .run(move || {
            let mutex = Mutex::new(());
            let _held = mutex.lock();
            let beside = std::thread::spawn(move || Check::new().runs(1).run(meet));
            let beside = beside.join().unwrap();
            assert!(beside.passed() && !beside.is_exhaustive(), "{beside}");
        });
    assert_exhaustive(&outcome);
}
