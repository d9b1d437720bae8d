//! Patterns that name the functions of code with no annotations.

use std::fs;

use crate::support::{
    Done, command, command_in, copy_of, finish, replay_words, run, run_json, violation,
};

fn forbid(pattern: &str, filter: &str) -> Done {
    finish(command(&format!("-p unannotated --runs 1 {filter}")).args(["--forbid", pattern]))
}

#[test]
fn the_papers_example_is_predicted_from_one_run() {
    let words = "-p unannotated --patterns unannotated/player.patterns";
    let done = run_json(&format!("{words} --runs 1 player_buggy")).with_status(1);
    let test = done.test("player_buggy");
    assert_eq!(
        (violation(&test, "kind"), test["runs"].as_u64()),
        ("predicted", Some(1))
    );
    done.says(&[
        "TORN_PLAY: A reset must not",
        "Inputs::add.enter",
        "fn add(&self, input: u32) {",
    ]);
    run(replay_words(&test))
        .with_status(1)
        .says(&["observed violation"]);

    let fixed = run_json(&format!("{words} --runs 50 player_fixed")).with_status(0);
    assert_eq!(
        fixed.test("player_fixed")["warnings"],
        serde_json::json!([])
    );
}

#[test]
fn every_call_has_an_entry_and_an_exit() {
    // Two instances of a generic function, of which the second unwinds.
    forbid(
        "top -> top.exit -> Stack::clear -> top -> top.exit",
        "stack",
    )
    .with_status(1);
    forbid("top -> top -> top.exit -> top", "stack").with_status(0);
    forbid(
        "Stack::drop as k -> calls_nothing in k -> Stack::drop.exit as k",
        "stack",
    )
    .with_status(1);
    forbid(
        "Stack::Drop::drop -> calls_nothing -> Stack::clear",
        "stack",
    )
    .with_status(0);
}

#[test]
fn the_call_of_an_async_fn_follows_its_future() {
    let violated = [
        "t1: Door::open as j -> t1: Door::open as k -> t2: after_pause in j -> t2: Door::open.exit as j -> t1: Door::open.exit as k",
        "Door::open as k -> after_pause -> Stack::drop in k -> Door::open.exit as k",
        "pause as j -> pause as k -> between_polls -> pause.exit as j -> after_pause -> pause.exit as k",
    ];
    let kept = [
        "Door::open -> Door::open -> Door::open",
        "Door::open.exit -> Door::open.exit -> Door::open.exit",
        "Door::open.exit -> between_polls",
        "Door::open -> Door::open as k -> after_pause in k",
    ];
    for (patterns, status) in [(&violated[..], 1), (&kept, 0)] {
        for pattern in patterns {
            forbid(pattern, "door").with_status(status);
        }
    }
}

#[test]
fn a_name_must_fit_one_function_that_has_code() {
    let errors = [
        ("Playr::play", "Did you mean `Player::play`"),
        (
            "clear",
            "several functions: `unannotated::Inputs::clear`, `unannotated::Stack::clear`",
        ),
        (
            "Stack::depth",
            "`unannotated::Stack::depth` was optimised away",
        ),
        ("Vec::clear", "no such function of the workspace"),
        ("Stack::top -> top", "the same name in every step"),
        ("top -> top(x)", "`top` has no keys"),
        ("top ->", "expected"),
    ];
    for (pattern, message) in errors {
        forbid(pattern, "").with_status(2).says(&[message]);
    }
}

#[test]
fn a_pattern_that_no_test_could_violate_is_an_error() {
    (forbid("Player::play -> top", "stack").with_status(2)).says(&[
        "the step `Player::play` of the pattern `Player::play -> top` occurred in no test",
    ]);
}

#[test]
fn a_manifests_patterns_are_for_every_test_but_need_not_occur_in_a_few() {
    let copy = copy_of("unannotated");
    let path = copy.path().join("unannotated/Cargo.toml");
    let table = "[package.metadata.pattrack]\npatterns = \"player.patterns\"\nforbid = [\"calls_nothing -> top\"]";
    fs::write(&path, fs::read_to_string(&path).unwrap() + table).unwrap();
    let run = |words| finish(&mut command_in(copy.path(), words));
    run("--runs 1")
        .with_status(1)
        .says(&["player_buggy ... FAILED", "3 passed"]);
    run("stack").with_status(0);
}
