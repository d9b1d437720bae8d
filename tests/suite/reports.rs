//! A report shows the cause of a failure.

use pattrack::parking_lot::RwLock;
use pattrack::sync::Mutex;
use pattrack::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use pattrack::{Check, pattern_test, thread};

use crate::support::{assert_says, run_fixture};

fn lost_update() {
    let total = Mutex::new(0);
    thread::scope(|scope| {
        scope.spawn(|| *total.lock().unwrap() += 1);
        let old = *total.lock().unwrap();
        *total.lock().unwrap() = old + 1;
    });
    let (total, unrelated) = (total.into_inner().unwrap(), AtomicUsize::new(0));
    for _ in 0..500 {
        unrelated.fetch_add(1, SeqCst);
    }
    assert_eq!(total, 2);
}

/// The place of the first line of this file that has `text`.
fn place_of(text: &str) -> (String, usize) {
    let mut lines = include_str!("reports.rs").lines();
    let line = lines.position(|line| line.contains(text)).unwrap() + 1;
    (format!("{}:{line}", file!()), line)
}

#[test]
fn a_lost_update_is_shown_and_what_follows_it_is_folded() {
    let report = Check::new().run(lost_update).to_string();
    let [read, write, other] = ["let old", "old + 1", "+= 1"].map(|text| place_of(text).0);
    let pause = format!("main was paused between {read} and {write},");
    let meanwhile = format!("meanwhile thread 1 ran `Mutex::lock` at {other}.");
    assert_says(&report, &[&pause, &meanwhile, "let old = *total", "… 50"]);
    assert!(
        !report.contains("fetch_add") && report.lines().count() <= 50,
        "{report}"
    );
}

#[test]
fn an_upgradable_read_is_named_as_one() {
    let outcome = Check::new().run(|| {
        let lock = RwLock::new(());
        let _first = lock.upgradable_read();
        let _second = lock.upgradable_read();
    });
    assert_says(&outcome, &["which it already holds for an upgradable read"]);
}

#[pattern_test]
#[ignore = "it fails, and another test runs it"]
fn fixture_that_loses_an_update() {
    lost_update();
}

#[test]
fn only_github_gets_an_annotation() {
    let run = |value| {
        run_fixture(
            "reports::fixture_that_loses_an_update",
            &[("GITHUB_ACTIONS", value)],
        )
        .1
    };
    let annotation = format!("reports.rs,line={},title=panic in", place_of("total, 2").1);
    assert_says(
        &run("true"),
        &["\n::error file=", &annotation, "rust-gdb --args "],
    );
    assert!(!run("").contains("::error"));
}
