//! What cannot be modelled is an error that says where, and a search cut short says that it was.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use pattrack::sync::atomic::{AtomicBool, AtomicUsize};
use pattrack::sync::{Condvar, Mutex, OnceLock, mpsc};
use pattrack::{event, thread};

use super::{assert_exhaustive, both, check, each};

#[track_caller]
fn assert_refused(words: &str, body: impl Fn() + Send + Sync + 'static) {
    let outcome = check().run(body);
    let error = outcome.error().unwrap_or_default();
    assert!(
        error.contains(words) && error.contains("tests"),
        "{outcome}"
    );
    assert!(outcome.violations().is_empty() && !outcome.is_exhaustive());
}

#[test]
fn a_timed_wait_is_refused() {
    const LONG: Duration = Duration::from_secs(3600);
    assert_refused("`Condvar::wait` with a timeout at", || {
        drop(Condvar::new().wait_timeout(Mutex::new(()).lock().unwrap(), LONG));
    });
    assert_refused("`mpsc::recv` with a timeout at", || {
        let (sender, receiver) = mpsc::channel();
        _ = both(|| sender.send(()), || receiver.recv_timeout(LONG));
    });
    assert_refused("`thread::park` with a timeout at", || {
        thread::park_timeout(LONG)
    });
}

#[test]
fn a_sixth_thread_is_refused() {
    assert_refused("`thread::spawn` at", || drop(each(&[(); 6], |()| ())));
}

#[test]
fn a_pool_task_is_refused() {
    assert_refused("`context()` task at", || pattrack::context().wrap(|| ())());
}

#[test]
fn a_spin_without_a_yield_is_refused() {
    assert_refused("The last was `atomic::load` at", || {
        let flag = AtomicBool::new(false);
        both(|| flag.store(true, SeqCst), || while !flag.load(SeqCst) {});
    });
}

#[test]
fn a_loop_that_works_while_it_waits_is_refused() {
    assert_refused("the loop that yields or sleeps at", || {
        let (stop, count) = (AtomicBool::new(false), AtomicUsize::new(0));
        both(
            || stop.store(true, SeqCst),
            || {
                while !stop.load(SeqCst) {
                    count.fetch_add(1, SeqCst);
                    thread::yield_now();
                }
            },
        );
    });
}

#[test]
fn blocking_out_of_sight_is_refused() {
    assert_refused(
        "outside pattrack's sight, as one did after `thread::spawn` at",
        || {
            let (sender, receiver) = std::sync::mpsc::channel();
            _ = both(move || sender.send(()), || receiver.recv());
        },
    );
}

#[test]
fn a_wait_that_an_outsider_ends_is_refused() {
    let outcome = check().grace(Duration::from_secs(60)).run(|| {
        let (sender, receiver) = mpsc::sync_channel(0);
        // It can succeed only once the receiver listens, which may be before that blocks.
        std::thread::spawn(move || while sender.send(()).is_ok() {});
        receiver.iter().for_each(drop);
    });
    assert!(
        outcome.error().unwrap().contains("cannot model"),
        "{outcome}"
    );
}

#[test]
fn a_static_that_differs_between_executions_is_refused() {
    const WORDS: &str = "out of statics";
    assert_refused(WORDS, || {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        each(&[(), ()], |()| COUNT.fetch_add(1, SeqCst));
    });
    assert_refused(WORDS, || {
        static CELL: OnceLock<()> = OnceLock::new();
        each(&[(), ()], |()| *CELL.get_or_init(|| ()));
    });
    assert_refused(WORDS, || {
        static CALLS: Mutex<u32> = Mutex::new(0);
        each(&[(), ()], |()| *CALLS.lock().unwrap() += 1);
        assert!(*CALLS.lock().unwrap() < 5);
    });
}

#[test]
fn a_static_that_changes_only_events_is_refused() {
    let outcome = check().forbid("reopened").run(|| {
        static OPENED: Mutex<bool> = Mutex::new(false);
        if std::mem::replace(&mut *OPENED.lock().unwrap(), true) {
            event!(reopened);
        }
    });
    assert!(
        outcome.error().unwrap().contains("out of statics"),
        "{outcome}"
    );
}

fn three_lockers() {
    let mutex = Mutex::new(());
    each(&[(); 3], |()| drop(mutex.lock()));
}

#[test]
fn a_search_is_exhaustive_only_if_runs_lets_it_finish() {
    let needed = check().run(three_lockers).runs();
    assert_exhaustive(&check().runs(needed).run(three_lockers));
    let short = check().runs(needed - 1).run(three_lockers);
    assert!(short.passed() && !short.is_exhaustive(), "{short}");
    let report = short.to_string();
    assert!(
        report.contains("cut short") && !report.contains("exhaustive"),
        "{report}"
    );
}

#[test]
fn a_loop_that_only_seemed_to_wait_is_not_exhaustive() {
    let outcome = check().run(|| {
        let left = Mutex::new(5);
        let (flag, back_off) = (AtomicBool::new(false), || thread::yield_now());
        both(
            || flag.store(true, SeqCst),
            || {
                while !flag.load(SeqCst) {
                    back_off();
                }
            },
        );
        while left.lock().map(|mut left| (*left -= 1, *left).1).unwrap() > 0 {
            back_off();
        }
        event!(counted_down);
    });
    assert!(outcome.passed() && !outcome.is_exhaustive(), "{outcome}");
    assert!(
        outcome.warnings()[0].contains("seemed only to wait"),
        "{outcome}"
    );
}

#[test]
#[ignore = "another test runs it, with variables set"]
fn print_a_search() {
    println!("{}", check().run(three_lockers));
}

#[test]
fn the_environment_never_shortens_a_search_in_silence() {
    let under = |name: &str, value: &str| {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args(["--ignored", "--nocapture", "print_a_search"]);
        let output = command
            .env("LOOM_CHECKPOINT_INTERVAL", "1")
            .env(name, value)
            .output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    let whole = check().run(three_lockers).to_string();
    for limit in [
        "MAX_PREEMPTIONS",
        "MAX_DURATION",
        "MAX_PERMUTATIONS",
        "MAX_BRANCHES",
        "CHECKPOINT_FILE",
    ] {
        let printed = under(&format!("LOOM_{limit}"), "0");
        assert!(
            printed.contains(&whole) && printed.contains("has no effect"),
            "{printed}"
        );
    }
    assert!(under("LOOM_MAX_BRANCHES", "many").contains("error: loom failed: invalid value"));
    let printed = under("PATTRACK_RUNS", "2");
    assert!(
        printed.contains("cut short") && !printed.contains("exhaustive search"),
        "{printed}"
    );
}

#[test]
fn a_search_that_may_drop_a_violation_is_refused() {
    let outcome = check().only_reproduced().run(|| _ = both(|| (), || ()));
    let error = outcome.error().unwrap_or_default();
    assert!(error.contains("does not go with `loom`"), "{outcome}");
}
