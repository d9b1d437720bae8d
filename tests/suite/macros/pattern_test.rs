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
