//! An abort is reported before it happens, and takes the other tests with it only if it must.
#![cfg(target_os = "linux")]

use std::panic::catch_unwind;
use std::process::Command;

use pattrack::sync::atomic::{AtomicBool, Ordering::SeqCst};
use pattrack::sync::{Arc, Mutex, mpsc};
use pattrack::{Check, event, pattern_test, thread};

use crate::support::{assert_passes, assert_says};

/// Runs the fixtures in `module` in a process of their own, in the order of their names. Returns
/// whether that aborted, and all that it printed.
fn run(module: &str, token: Option<&str>) -> (bool, String) {
    let output = Command::new(std::env::current_exe().unwrap())
        .args([
            "--ignored",
            "--test-threads=1",
            "--show-output",
            &format!("aborts::{module}::"),
        ])
        .envs(token.map(|token| ("PATTRACK_REPLAY", token)))
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.code().is_none(), text)
}

#[track_caller]
fn assert_contained(module: &str, parts: &[&str]) -> String {
    let (has_aborted, text) = run(module, None);
    assert!(!has_aborted, "{text}");
    assert_says(&text, parts);
    text
}

#[track_caller]
fn assert_aborts(module: &str, parts: &[&str]) {
    let (has_aborted, text) = run(module, None);
    assert!(has_aborted, "{text}");
    assert_says(&text, parts);
    assert_says(&text, &["PATTRACK_REPLAY="]);
}

/// Declares a module of tests that only [`run`] runs.
macro_rules! fixtures {
    ($module:ident: $(#[$test:meta] fn $name:ident() $body:block)*) => {
        mod $module {
            use super::*;
            $(
                #[$test]
                #[ignore = "another test runs it, in a process of its own"]
                fn $name() $body
            )*
        }
    };
}

struct PanicsOnDrop;

impl Drop for PanicsOnDrop {
    fn drop(&mut self) {
        panic!("in the drop");
    }
}

/// As a pool's worker has.
struct AbortsOnUnwind;

impl Drop for AbortsOnUnwind {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("the guard was unwound");
            std::process::abort();
        }
    }
}

fixtures! { no_unwinding:
    #[pattern_test]
    fn a_fails() {
        extern "C" fn first(items: &Mutex<Vec<u8>>) -> u8 {
            let first = items.lock().unwrap().first().copied();
            first.expect("it was cleared")
        }
        let _ = catch_unwind(|| panic!("handled"));
        let items = Mutex::new(vec![1]);
        thread::scope(|s| {
            s.spawn(|| items.lock().unwrap().clear());
            first(&items);
        });
    }
    #[test]
    fn b_passes() {}
}

#[test]
fn a_panic_that_cannot_unwind_fails_its_test_alone_and_replays() {
    let text = assert_contained(
        "no_unwinding",
        &["panic: it was cleared", "1 passed; 1 failed"],
    );
    let token = text
        .split("PATTRACK_REPLAY=")
        .nth(1)
        .unwrap()
        .split(' ')
        .next();
    assert_says(
        &run("no_unwinding", token).1,
        &["panic: it was cleared", "1 failed"],
    );
}

fixtures! { debug_check:
    #[pattern_test]
    fn a_fails() {
        event!(looking);
        // SAFETY: this runs only where std checks the index, and aborts.
        std::hint::black_box(unsafe { [0u8].get_unchecked(std::hint::black_box(1)) });
    }
}

#[test]
#[cfg(debug_assertions)]
fn one_of_stds_debug_checks_is_reported() {
    assert_contained(
        "debug_check",
        &["panic: unsafe precondition", "PATTRACK_REPLAY="],
    );
}

fixtures! { explicit:
    #[pattern_test]
    fn a_fails() {
        event!(giving_up);
        std::process::abort();
    }
}

fixtures! { overflow:
    #[pattern_test]
    fn a_fails() {
        fn descend(depth: u64) -> u64 {
            match std::hint::black_box(depth) {
                u64::MAX => 0,
                _ => descend(depth + 1) + 1,
            }
        }
        event!(descending);
        descend(0);
    }
}

#[test]
fn an_abort_with_no_panic_goes_ahead_after_its_report() {
    assert_aborts("explicit", &["aborted the process", "giving_up"]);
    assert_aborts("overflow", &["overflowed its stack", "descending"]);
}

fixtures! { guard:
    #[pattern_test]
    fn a_fails() {
        let (_guard, lock) = (AbortsOnUnwind, Mutex::new(()));
        drop((lock.lock(), lock.lock()));
    }
    #[test]
    fn b_passes() {}
}

#[test]
fn a_deadlock_is_reported_although_its_threads_abort_when_unwound() {
    assert_contained(
        "guard",
        &["deadlock", "PATTRACK_REPLAY=", "1 passed; 1 failed"],
    );
}

static SEEN: Mutex<()> = Mutex::new(());
static UNSEEN: std::sync::Mutex<()> = std::sync::Mutex::new(());

fixtures! { seen_lock:
    #[pattern_test]
    fn a_fails() {
        let _held = SEEN.lock();
        let _mock = PanicsOnDrop;
        panic!("the first");
    }
    #[test]
    fn b_waits() {
        drop(SEEN.lock());
    }
}

fixtures! { unseen_lock:
    #[pattern_test]
    fn a_fails() {
        let _held = UNSEEN.lock();
        let _mock = PanicsOnDrop;
        event!(failing);
        panic!("the first");
    }
    #[test]
    fn b_waits() {
        drop(UNSEEN.lock());
    }
}

#[test]
fn a_test_that_needs_a_stopped_threads_lock_brings_on_the_abort() {
    assert_aborts("seen_lock", &["panic: the first", "waits for a lock"]);
}

#[test]
fn so_do_tests_that_stop_moving() {
    assert_aborts("unseen_lock", &["panic: the first", "no test has moved"]);
}

/// Starts a worker that waits in `wait` for ever, and races `count` threads besides.
fn leave_a_worker(wait: fn(&AtomicBool), count: usize) {
    let (started, has_started) = mpsc::channel();
    thread::spawn(move || {
        let (_guard, never) = (AbortsOnUnwind, AtomicBool::new(false));
        started.send(()).unwrap();
        loop {
            wait(&never);
        }
    });
    has_started.recv().unwrap();
    let lock = Mutex::new(());
    thread::scope(|s| {
        s.spawn(|| (0..count).for_each(|_| drop(lock.lock())));
        (0..count).for_each(|_| drop(lock.lock()));
    });
}

fixtures! { correct:
    #[pattern_test(loom)]
    fn parks() {
        leave_a_worker(|_| thread::park(), 1);
    }
    #[pattern_test(loom)]
    fn polls() {
        leave_a_worker(|never| (never.load(SeqCst), thread::yield_now()).1, 1);
    }
    #[pattern_test(loom)]
    fn spins_until_another_thread_is_done() {
        let (_guard, done) = (AbortsOnUnwind, Arc::new(AtomicBool::new(false)));
        let theirs = Arc::clone(&done);
        thread::spawn(move || theirs.store(true, SeqCst));
        while !done.load(SeqCst) {
            thread::yield_now();
        }
    }
}

#[test]
fn the_exhaustive_mode_does_not_unwind_a_correct_test() {
    let text = assert_contained("correct", &["3 passed; 0 failed"]);
    assert!(!text.contains("the guard was unwound"), "{text}");
}

fixtures! { many_left:
    #[pattern_test(loom, runs = 1200)]
    fn passes() {
        leave_a_worker(|_| thread::park(), 6);
    }
}

#[test]
fn a_search_that_leaves_too_many_threads_to_keep_still_passes() {
    assert_contained("many_left", &["at 1200", "1 passed"]);
}

#[test]
fn a_panic_that_a_thread_locals_destructor_catches_is_no_abort() {
    struct Flush;
    impl Drop for Flush {
        fn drop(&mut self) {
            assert!(catch_unwind(|| panic!("handled")).is_err());
        }
    }
    thread_local!(static FLUSH: Flush = const { Flush });
    let body = || thread::spawn(|| FLUSH.with(|_| ())).join().unwrap();
    assert_passes(&Check::new().runs(3).run(body));
}
