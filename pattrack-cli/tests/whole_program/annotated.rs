//! Pattern tests, and the other annotations, under the command.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{
    Done, command, finish, fixtures, kept, replay_words, run, run_json, violation,
};

/// With the other package selected too, their dependencies have the same features and are built once.
const TARGET: &str = "-p annotated -p libraries --test annotated";

fn annotated(words: &str) -> Done {
    run_json(&format!("{TARGET} {words}"))
}

#[track_caller]
fn assert_all_pass(done: Done, count: usize) {
    let done = done.with_status(0);
    assert_eq!(done.tests().len(), count);
    for test in done.tests() {
        assert_eq!(
            (&test["result"], &test["warnings"]),
            (&json!("passed"), &json!([])),
            "{test:#}"
        );
    }
}

/// The fixture's binary, started by hand. Its hooks then do nothing, as if `cargo test` had built it.
fn without_the_command(filter: &str) -> Done {
    run(&format!("{TARGET} --no-run")).with_status(0);
    let folder = kept("fixtures/pattrack/build")
        .join(pattrack_supervisor::TARGET)
        .join("debug/deps");
    let files = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let is_ours = |file: &fs::DirEntry| {
        file.file_name().to_string_lossy().starts_with("annotated-")
            && file.path().extension().is_none()
    };
    let newest = files
        .filter(is_ours)
        .max_by_key(|it| it.metadata().unwrap().modified().unwrap());
    let binary = newest.unwrap().path();
    finish(
        Command::new(binary)
            .arg(filter)
            .current_dir(fixtures().join("annotated")),
    )
}

#[test]
fn what_any_crate_orders_is_no_violation() {
    assert_all_pass(annotated("ordered:: -- --skip by_a_sleep"), 5);
}

#[test]
fn what_only_a_sleep_orders_is_predicted_from_one_run_and_replays() {
    let done = annotated("by_a_sleep").with_status(1);
    let test = done.test("ordered::by_a_sleep");
    assert_eq!(
        (violation(&test, "kind"), &test["runs"]),
        ("predicted", &json!(1))
    );
    done.says(&[
        "f = Id#1",
        "WRITE_AFTER_CLOSE: Join the writers first.",
        "event!(close(file));",
    ]);
    (run(replay_words(&test)).with_status(1)).says(&["observed violation: close(f) -> write(f)"]);
}

#[test]
fn the_wrappers_give_the_same_verdicts_with_and_without_it() {
    assert_all_pass(annotated("wrappers::"), 12);
    let done = without_the_command("wrappers::").with_status(0);
    done.says(&["12 passed"]);
}

#[test]
fn a_report_tells_a_wrapper_from_a_lock_of_std() {
    let done = annotated("reports::loses_a_deposit").with_status(1);
    done.says(&["ran `Mutex::lock` at annotated/tests/annotated/reports.rs:11"]);
}

#[test]
fn an_async_call_follows_its_future() {
    let done = annotated("asynchronous::");
    assert!(!done.stderr.contains("run unchecked"), "{}", done.stderr);
    assert_all_pass(done, 9);
}

#[test]
fn without_it_an_async_test_runs_once_and_warns() {
    let done = without_the_command("asynchronous::").with_status(0);
    done.says(&["9 passed"]);
    assert_eq!(
        done.stderr
            .matches("`cargo pattrack test` checks it")
            .count(),
        9
    );
}

#[test]
fn the_pools_protocols_find_both_bugs_and_pass_their_twins() {
    assert_all_pass(annotated("client::"), 4);
}

#[test]
fn every_order_that_a_random_program_enforces_is_an_edge() {
    assert_all_pass(annotated("edges:: -- --skip unseen"), 12);
}

#[test]
fn a_prediction_that_does_not_come_true_is_only_a_warning() {
    (annotated("edges::unseen").with_status(0))
        .says(&["was predicted, but a steered run did not show it"]);
}

#[test]
fn the_attributes_options_hold_and_nothing_passes_in_silence() {
    let done = annotated("options::").with_status(2);
    let outcome = |name: &str| -> Value { done.test(&format!("options::{name}")) };
    for name in [
        "a_thread_may_panic",
        "a_thread_catches_its_panic",
        "a_timeout_is_long_enough",
        "lacks_a_step",
        "panics_as_expected",
    ] {
        assert_eq!(outcome(name)["result"], "passed", "{name}");
    }
    let failures = [
        ("a_thread_panics", "on purpose"),
        ("a_wrapped_thread_panics", "on purpose"),
        ("a_timeout_is_too_short", "Timeout"),
        ("panics_otherwise_than_expected", "no run failed with"),
        ("returns_an_error", "no such file"),
        (
            "violates_nothing",
            "`should_violate`, but no pattern was violated",
        ),
        ("misspells_a_step", "Did you mean `open`?"),
        ("records_nothing", "no event was recorded"),
        ("a_check_fails", "observed violation: open"),
    ];
    for (name, reason) in failures {
        assert_eq!(outcome(name)["result"], "failed", "{name}");
        assert!(
            outcome(name).to_string().contains(reason),
            "{:#}",
            outcome(name)
        );
    }
    done.says(&["the step `shut` of the pattern `shut -> open` never occurred"]);
    assert_eq!(outcome("has_seven_runs")["runs"], 7);
    assert_eq!(annotated("has_seven_runs --runs 3").tests()[0]["runs"], 3);
}

#[test]
fn a_pattern_from_the_command_line_fits_the_events_of_an_ordinary_test() {
    let forbid = |pattern| {
        finish(command(&format!("{TARGET} is_an_ordinary_test")).args(["--forbid", pattern]))
    };
    forbid("take_back(n) -> lend(n)")
        .with_status(0)
        .says(&["1 passed"]);
    forbid("lend(n) -> take_back(n)")
        .with_status(1)
        .says(&["n = 1", "fails in any order"]);
    forbid("lend(n, m) -> take_back(n)")
        .with_status(2)
        .says(&["has more than 1 key"]);
}
