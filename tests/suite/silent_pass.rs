//! A test that checked nothing is not green.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use pattrack::{Check, Outcome, event, pattern_test, thread};

use crate::support::{assert_passes, assert_says, run_fixture};

#[track_caller]
fn assert_refused(outcome: &Outcome, parts: &[&str]) {
    assert!(!outcome.passed() && outcome.error().is_some(), "{outcome}");
    assert_says(outcome, parts);
}

fn greet() {
    event!(greeting(1));
}

#[test]
fn a_run_with_no_event_fails() {
    assert_refused(&Check::new().run(|| ()), &["no event was recorded"]);
}

#[test]
fn a_name_that_is_nowhere_in_the_binary_fails_with_the_nearest() {
    let outcome = Check::new().forbid("greting -> greeting").run(greet);
    assert_refused(&outcome, &["`greting`", "Did you mean `greeting`"]);
    assert_eq!(outcome.runs(), 0);
}

#[test]
fn a_step_with_too_many_keys_fails() {
    let outcome = Check::new().forbid("greeting(a, b)").run(greet);
    assert_refused(&outcome, &["`greeting(a, b)`", "more than 1 key"]);
}

#[test]
fn the_exit_of_a_plain_event_fails() {
    let outcome = Check::new().forbid("greeting.exit").run(greet);
    assert_refused(&outcome, &["is not a call"]);
}

#[test]
fn a_pattern_that_does_not_parse_fails_with_a_caret() {
    let outcome = Check::new().forbid("greeting -> -> greeting").run(greet);
    assert_refused(&outcome, &["greeting -> -> greeting", "^"]);
}

#[test]
fn settings_under_which_nothing_can_fail_are_refused() {
    assert_refused(&Check::new().runs(0).run(greet), &["`runs` is 0"]);
    let check = Check::new().runs(1).only_reproduced();
    assert_refused(&check.run(greet), &["needs a second run"]);
}

#[test]
fn a_step_that_fires_only_on_a_std_thread_fails() {
    let place = format!("{}:{}", file!(), line!() + 3);
    let body = || {
        greet();
        std::thread::spawn(|| event!(out_of_habit)).join().unwrap();
    };
    for check in [Check::new(), Check::new().runs(1)] {
        let outcome = check.forbid("out_of_habit -> greeting").run(body);
        assert_refused(&outcome, &[&place, "pattrack::thread"]);
    }
}

#[test]
fn the_same_site_firing_for_another_test_is_only_a_warning() {
    let stop = Arc::new(AtomicBool::new(false));
    let stopped = Arc::clone(&stop);
    let neighbour = std::thread::spawn(move || {
        while !stopped.load(SeqCst) {
            event!(next_door);
            std::thread::yield_now();
        }
    });
    let outcome = Check::new().forbid("next_door -> greeting").run(|| {
        thread::spawn(greet).join().unwrap();
    });
    stop.store(true, SeqCst);
    neighbour.join().unwrap();
    assert!(outcome.passed(), "{outcome}");
    assert_says(&outcome.warnings()[0], &["`next_door`", "never occurred"]);
}

#[test]
fn a_site_firing_in_the_body_of_a_plain_test_is_only_a_warning() {
    let (asks, asked) = std::sync::mpsc::channel::<std::sync::mpsc::Sender<()>>();
    let check = std::thread::spawn(move || {
        let check = Check::new().forbid("in_the_harness -> greeting").runs(1);
        check.run(move || {
            let (done, wait) = std::sync::mpsc::channel();
            asks.send(done).unwrap();
            let _ = wait.recv();
            greet();
        })
    });
    for _done in asked {
        event!(in_the_harness);
    }
    let outcome = check.join().unwrap();
    assert!(outcome.passed(), "{outcome}");
}

#[pattern_test(forbid = "greeting(2) -> greeting")]
#[ignore = "another test runs it and reads what it prints"]
fn fixture_with_an_idle_step() {
    greet();
}

#[test]
fn a_step_that_never_occurs_warns_once_past_output_capture() {
    let (passed, text) = run_fixture("silent_pass::fixture_with_an_idle_step", &[]);
    assert!(passed, "{text}");
    assert_eq!(text.matches("warning: ").count(), 1, "{text}");
    assert_says(
        &text,
        &["fixture_with_an_idle_step: the step `greeting(2)`"],
    );
}

#[pattern_test(forbid = "greeting -> greeting", should_violate)]
#[should_panic(expected = "no pattern was violated")]
fn should_violate_is_not_met_by_a_panic() {
    greet();
    panic!("unrelated");
}

#[test]
#[ignore = "another test runs it, where no other test's threads fire meanwhile"]
fn fixture_with_std_threads() {
    let only_std = Check::new().run(|| {
        greet();
        std::thread::spawn(|| event!(unchecked)).join().unwrap();
    });
    assert_says(
        &only_std.warnings()[0],
        &["`unchecked`", "pattrack::thread"],
    );

    let grandchild = Check::new().forbid("grandchild").run(|| {
        greet();
        let parent = || thread::spawn(|| event!(grandchild)).join().unwrap();
        std::thread::spawn(parent).join().unwrap();
    });
    assert_refused(&grandchild, &["`grandchild` fired"]);
}

#[test]
fn a_std_thread_is_pointed_out_even_if_no_step_is_missing() {
    let (passed, text) = run_fixture("silent_pass::fixture_with_std_threads", &[]);
    assert!(passed, "{text}");
}

#[test]
fn a_race_to_fill_a_static_cell_warns_that_it_is_tried_only_once() {
    use pattrack::sync::{LazyLock, OnceLock};
    fn on_two_threads(one: fn(), other: fn()) {
        thread::scope(|s| drop((s.spawn(one), s.spawn(other))));
    }
    let check = |body: fn()| Check::new().runs(3).run(body);

    static RACED: LazyLock<u8> = LazyLock::new(|| 1);
    let outcome = check(|| on_two_threads(|| assert_eq!(*RACED, 1), || assert_eq!(*RACED, 1)));
    assert!(outcome.passed(), "{outcome}");
    assert_says(
        &outcome.warnings().concat(),
        &["raced to fill", file!(), "cargo pattrack test"],
    );

    static POLLED: OnceLock<u8> = OnceLock::new();
    let outcome = check(|| on_two_threads(|| _ = POLLED.get(), || _ = POLLED.set(1)));
    assert_says(&outcome.warnings().concat(), &["raced to fill"]);

    static FILLED_FIRST: LazyLock<u8> = LazyLock::new(|| 1);
    assert_passes(&check(|| {
        let look = || assert_eq!(*FILLED_FIRST, 1);
        look();
        on_two_threads(look, look);
    }));

    static AWAITED: OnceLock<u8> = OnceLock::new();
    assert_passes(&check(|| {
        on_two_threads(|| _ = AWAITED.wait(), || _ = AWAITED.set(1))
    }));

    assert_passes(&check(|| {
        let leaked = &*Box::leak(Box::new(OnceLock::new()));
        thread::scope(|s| drop((s.spawn(|| leaked.set(1)), s.spawn(|| leaked.set(2)))));
    }));
}
