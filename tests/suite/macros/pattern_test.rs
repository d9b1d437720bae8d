//! `#[pattern_test]`.

use std::error::Error;
use std::rc::Rc;

use pattrack::{event, pattern_test, thread};

mod rules {
    pattrack::pattern!(pub(super) BACKWARDS = "second_half -> first_half");
}

fn in_order() {
    event!(first_half);
    event!(second_half);
}

const RUNS: usize = 2;

#[pattern_test(forbid = rules::BACKWARDS, runs = RUNS, seed = 7, grace_ms = 1_000, only_reproduced,)]
fn options_combine() {
    in_order();
}

#[pattern_test(forbid = rules::BACKWARDS, forbid = "first_half -> second_half", should_violate)]
fn each_forbid_counts() {
    in_order();
}

#[pattern_test(forbid = "first_half -> second_half")]
#[should_panic = "observed violation"]
fn a_violation_fails_the_test() {
    in_order();
}

#[should_panic = "should_violate"]
#[pattern_test(forbid = rules::BACKWARDS, should_violate, runs = 1)]
fn should_violate_fails_without_a_violation() {
    in_order();
}

#[pattern_test]
fn a_body_may_return_a_result() -> Result<(), Box<dyn Error>> {
    event!(first_half("1".parse::<u8>()?));
    Ok(())
}

#[pattern_test]
#[should_panic = "refused"]
fn an_error_fails_the_test_even_if_it_is_not_send() -> Result<(), Rc<str>> {
    in_order();
    Err("refused".into())
}

#[pattern_test(allow_panics, runs = 1)]
fn allow_panics_lets_a_thread_panic() {
    let worker = thread::spawn(|| panic!("allowed"));
    while !worker.is_finished() {
        thread::yield_now();
    }
}

#[pattern_test]
#[should_panic(expected = "failed\n  left: 1")]
fn an_expected_message_may_have_several_lines() {
    in_order();
    assert_eq!(RUNS - 1, 2);
}

#[pattern_test]
#[should_panic(expected = "a scoped thread panicked")]
fn the_expected_message_may_be_that_of_the_body_which_passes_a_panic_on() {
    thread::scope(|s| drop(s.spawn(|| panic!("in the child"))));
}

#[pattern_test]
#[should_panic(expected = "first_half")]
#[ignore = "another test runs it, since it fails"]
fn fixture_that_expects_an_events_name() {
    in_order();
    panic!("unrelated");
}

#[pattern_test(forbid = "first_half -> second_half")]
#[should_panic(expected = "its_own_name")]
#[ignore = "another test runs it, since it fails"]
fn fixture_that_expects_its_own_name() {
    in_order();
}

#[test]
fn the_rest_of_a_report_does_not_count_as_the_expected_message() {
    for name in ["an_events_name", "its_own_name"] {
        let fixture = format!("macros::pattern_test::fixture_that_expects_{name}");
        let (passed, text) = crate::support::run_fixture(&fixture, &[]);
        assert!(
            !passed && text.contains("did not contain expected"),
            "{text}"
        );
    }
}

/// Fails only if the worker is kept waiting for longer than the default delay.
fn race_a_timeout() {
    let (sender, receiver) = pattrack::sync::mpsc::channel();
    thread::spawn(move || sender.send(()));
    let timeout = std::time::Duration::from_millis(1500);
    assert!(receiver.recv_timeout(timeout).is_ok(), "too late");
}

#[pattern_test]
fn a_long_timeout_does_not_fire_by_default() {
    race_a_timeout();
}

#[pattern_test(max_delay_ms = 2_000)]
#[should_panic = "too late"]
fn max_delay_ms_lets_it() {
    race_a_timeout();
}
