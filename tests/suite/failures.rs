//! Panics and deadlocks give a report, and leave the rest of the binary alone.

use std::sync::Arc;
use std::time::Duration;

use pattrack::FindingKind::{Deadlock, Panic};
use pattrack::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use pattrack::sync::{Condvar, Mutex, RwLock};
use pattrack::{Check, event, thread};

use crate::support::{assert_finds, assert_passes, assert_says, in_turn_at_first};

fn impatient() -> Check {
    Check::new().grace(Duration::from_millis(20))
}

/// A check in which only a lock cycle can be reported while the test waits.
fn patient() -> Check {
    Check::new().grace(Duration::from_secs(3600))
}

fn invert(one: &Mutex<()>, two: &Mutex<()>) {
    let both_locked = std::sync::Barrier::new(2);
    let take = |first: &Mutex<()>, second: &Mutex<()>| {
        let _first = first.lock().unwrap();
        both_locked.wait();
        let _second = second.lock().unwrap();
    };
    thread::scope(|s| {
        s.spawn(|| take(one, two));
        s.spawn(|| take(two, one));
    });
}

#[test]
fn a_lock_cycle_in_a_free_run_is_reported_at_once_and_frees_its_statics() {
    static ONE: Mutex<()> = Mutex::new(());
    static TWO: Mutex<()> = Mutex::new(());
    let outcome = patient().runs(1).run(|| invert(&ONE, &TWO));
    assert_finds(&outcome, Deadlock);
    assert_says(
        &outcome,
        &[
            "deadlock",
            "Mutex#1",
            "Mutex#2",
            file!(),
            "PATTRACK_REPLAY=",
        ],
    );
    assert!(ONE.lock().is_ok() && TWO.lock().is_ok());
}

#[test]
fn a_lock_cycle_is_reported_while_another_thread_spins() {
    let outcome = patient().runs(1).run(|| {
        let never = AtomicBool::new(false);
        thread::scope(|s| {
            s.spawn(|| while !never.load(SeqCst) {});
            invert(&Mutex::new(()), &Mutex::new(()));
        });
    });
    assert_finds(&outcome, Deadlock);
}

#[test]
fn a_thread_that_locks_what_it_holds_is_a_deadlock() {
    let outcome = patient().run(|| {
        let lock = RwLock::new(());
        let _read = lock.read();
        drop(lock.write());
    });
    assert_finds(&outcome, Deadlock);
}

#[test]
fn a_wait_that_nobody_ends_is_a_deadlock_after_the_grace_period() {
    let outcome = impatient().run(|| {
        let lock = Mutex::new(());
        drop(Condvar::new().wait(lock.lock().unwrap()));
    });
    assert_finds(&outcome, Deadlock);
    assert_says(&outcome, &["Condvar::wait", "PATTRACK_GRACE_MS"]);
}

#[test]
fn a_wait_that_an_outside_thread_ends_is_no_deadlock() {
    let outcome = patient().run(|| {
        let signal = Arc::new((Mutex::new(false), Condvar::new()));
        let theirs = Arc::clone(&signal);
        let guard = signal.0.lock().unwrap();
        std::thread::spawn(move || {
            *theirs.0.lock().unwrap() = true;
            theirs.1.notify_one();
        });
        drop(signal.1.wait_while(guard, |done| !*done));
    });
    assert!(outcome.passed(), "{outcome}");
}

#[test]
fn a_static_that_another_test_holds_for_long_is_no_deadlock() {
    static SHARED: Mutex<()> = Mutex::new(());
    let guard = SHARED.lock().unwrap();
    let check = std::thread::spawn(|| {
        Check::new()
            .grace(Duration::from_millis(1))
            .run(|| drop(SHARED.lock()))
    });
    std::thread::sleep(Duration::from_millis(100));
    drop(guard);
    assert_passes(&check.join().unwrap());
}

#[test]
fn a_detached_thread_is_no_deadlock_and_stays_out_of_later_runs() {
    static STOP: std::sync::atomic::AtomicBool = std::sync::atomic::AtomicBool::new(false);
    let outcome = impatient().forbid("t1: tick -> t2: tick").runs(6).run(|| {
        thread::spawn(|| drop(Condvar::new().wait(Mutex::new(()).lock().unwrap())));
        thread::spawn(|| {
            while !STOP.load(SeqCst) {
                event!(tick);
                thread::sleep(Duration::from_millis(1));
            }
        });
    });
    STOP.store(true, SeqCst);
    assert!(outcome.passed() && outcome.runs() > 2, "{outcome}");
}

#[test]
fn a_panic_is_reported_where_it_began() {
    let place = format!("{}:{}", file!(), line!() + 2);
    let outcome = Check::new().run(|| {
        thread::spawn(|| panic!("the first cause")).join().unwrap();
    });
    assert_finds(&outcome, Panic);
    let report = outcome.to_string();
    assert_says(&report.lines().next().unwrap(), &["the first cause"]);
    assert_says(&report, &[&place, "PATTRACK_REPLAY="]);
}

#[test]
fn a_panic_that_the_test_handles_is_no_failure() {
    assert_passes(&Check::new().run(|| {
        let lock = Arc::new(Mutex::new(()));
        let theirs = Arc::clone(&lock);
        let poisoner = thread::spawn(move || {
            let _guard = theirs.lock();
            panic!("on purpose");
        });
        assert!(poisoner.join().is_err());
        assert!(lock.is_poisoned());
    }));
}

#[test]
fn a_panic_on_a_thread_that_nobody_joins_fails_unless_allowed() {
    let body = || {
        let worker = thread::spawn(|| panic!("unheard"));
        while !worker.is_finished() {
            thread::yield_now();
        }
    };
    let outcome = Check::new().run(body);
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["unheard", "allow_panics"]);
    assert_passes(&Check::new().allow_panics().run(body));
}

#[test]
#[cfg(unix)]
fn a_second_panic_in_a_drop_is_a_report_and_no_abort() {
    struct Cleanup<'a>(&'a Mutex<u8>);
    impl Drop for Cleanup<'_> {
        fn drop(&mut self) {
            *self.0.lock().unwrap() = 0;
        }
    }
    let outcome = Check::new().grace(Duration::from_millis(50)).run(|| {
        let lock = Mutex::new(1);
        let _cleanup = Cleanup(&lock);
        let _guard = lock.lock();
        panic!("under the lock");
    });
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["under the lock"]);
}

#[test]
fn a_steered_panic_under_a_static_lock_fails_the_test_and_poisons_nothing_else() {
    static LOCK: Mutex<()> = Mutex::new(());
    let is_first = Arc::new(std::sync::atomic::AtomicBool::new(true));
    let outcome = Check::new().runs(50).run(move || {
        let count = AtomicUsize::new(0);
        let step = || {
            let before = count.fetch_add(1, SeqCst);
            let _guard = LOCK.lock().unwrap();
            assert_eq!(count.load(SeqCst), before + 1, "interleaved");
        };
        in_turn_at_first(&is_first, step, step);
    });
    assert_finds(&outcome, Panic);
    assert!(outcome.runs() > 1, "{outcome}");
    assert!(!LOCK.is_poisoned());
}

#[test]
fn a_body_that_cannot_run_twice_warns_and_passes() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let outcome = Check::new().runs(10).run(|| {
        let count = thread::spawn(|| CALLS.fetch_add(1, SeqCst));
        assert_eq!(count.join().unwrap(), 0);
    });
    assert!(outcome.passed(), "{outcome}");
    assert_says(&outcome.warnings()[0], &["a second time"]);
}

#[test]
fn a_violation_that_only_a_leftover_static_causes_warns_and_passes() {
    static SHUT: AtomicBool = AtomicBool::new(false);
    let outcome = Check::new().forbid("tick").runs(10).run(|| {
        let look = || SHUT.swap(true, SeqCst).then(|| event!(tick));
        thread::spawn(look).join().unwrap();
    });
    assert!(outcome.passed(), "{outcome}");
    assert_says(&outcome.warnings()[0], &["violates the pattern `tick`"]);
}

#[test]
fn a_bug_that_poisons_a_std_static_is_still_a_bug() {
    static SERIAL: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let is_first = Arc::new(std::sync::atomic::AtomicBool::new(true));
    let outcome = Check::new().runs(50).run(move || {
        let _one_at_a_time = SERIAL.lock().unwrap();
        let count = AtomicUsize::new(0);
        let bump = || count.store(count.load(SeqCst) + 1, SeqCst);
        in_turn_at_first(&is_first, bump, bump);
        assert_eq!(count.into_inner(), 2, "lost");
    });
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["lost"]);
}

#[test]
fn a_lock_that_is_held_across_a_join_is_a_cycle() {
    let outcome = patient().run(|| {
        let lock = Mutex::new(());
        let _guard = lock.lock();
        thread::scope(|s| drop(s.spawn(|| drop(lock.lock()))));
    });
    assert_finds(&outcome, Deadlock);
    assert_says(&outcome, &["thread::join", "Mutex::lock"]);
}

#[test]
fn a_wait_beside_a_heartbeat_does_not_hang_the_first_run() {
    let outcome = impatient().runs(1).run(|| {
        thread::spawn(|| {
            loop {
                thread::sleep(Duration::from_millis(50));
            }
        });
        drop(Condvar::new().wait(Mutex::new(()).lock().unwrap()));
    });
    assert_finds(&outcome, Deadlock);
    assert_says(&outcome, &["Condvar::wait", "polling", "thread 1"]);
}

#[test]
fn a_panic_that_leaves_a_scope_waiting_is_reported_as_the_panic() {
    let outcome = impatient().run(|| {
        thread::scope(|s| {
            s.spawn(thread::park);
            panic!("the real cause");
        });
    });
    assert_finds(&outcome, Panic);
}

#[test]
#[cfg(unix)]
fn a_panic_in_the_destructor_of_a_thread_local_is_a_report_and_no_abort() {
    struct Flush;
    impl Drop for Flush {
        fn drop(&mut self) {
            panic!("in the flush");
        }
    }
    thread_local!(static FLUSH: Flush = const { Flush });
    let body = || drop(thread::spawn(|| FLUSH.with(|_| ())).join());
    let outcome = Check::new().runs(1).run(body);
    assert_finds(&outcome, Panic);
    assert_says(&outcome, &["in the flush"]);
}

#[test]
fn a_search_whose_runs_leave_threads_busy_stops_with_a_warning() {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
    static IS_OVER: AtomicBool = AtomicBool::new(false);
    let outcome = Check::new().runs(100).run(|| {
        thread::spawn(|| {
            while !IS_OVER.load(SeqCst) {
                std::thread::yield_now();
            }
        });
    });
    IS_OVER.store(true, SeqCst);
    assert!(outcome.passed() && outcome.runs() < 100, "{outcome}");
    assert!(outcome.to_string().contains("leaves a thread busy"));
}
