//! Replay tokens, the environment, and the files that a failure leaves.

use pattrack::FindingKind::Observed;
use pattrack::sync::{Condvar, Mutex};
use pattrack::{Check, event, pattern_test, thread};

use crate::bugs::{check, program};
use crate::gallery::{Noise, Twin};
use crate::support::{assert_finds, assert_says, in_turn, run_fixture};

const FAILING: &str = "replay::fixture_that_fails";
const COUNTING: &str = "replay::fixture_that_counts_its_runs";

#[pattern_test(forbid = "close(b) -> write(b)", runs = 100)]
#[ignore = "other tests run it and read what it prints"]
fn fixture_that_fails() {
    program("use_after_close").run(Twin::Buggy, Noise::Shared);
}

#[pattern_test(runs = 3, seed = 1)]
#[ignore = "other tests run it and read what it prints"]
fn fixture_that_counts_its_runs() {
    let order = Mutex::new(String::from("order "));
    thread::scope(|s| {
        for name in ['a', 'b', 'c', 'd'] {
            let order = &order;
            s.spawn(move || (0..2).for_each(|_| order.lock().unwrap().push(name)));
        }
    });
    let line = format!("{}\n", order.into_inner().unwrap());
    std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()).unwrap();
}

fn word_after<'a>(text: &'a str, marker: &str) -> &'a str {
    let (_, rest) = text.split_once(marker).expect(text);
    rest.split_whitespace().next().unwrap()
}

#[test]
fn the_printed_command_shows_the_failure_again() {
    let (passed, first) = run_fixture(FAILING, &[]);
    assert!(!passed, "{first}");
    assert!(
        !first.contains('\x1b'),
        "colour without a terminal: {first}"
    );
    assert_eq!(word_after(&first, " cargo test "), FAILING);
    let token = word_after(&first, "PATTRACK_REPLAY=");
    let replay = [("PATTRACK_REPLAY", token), ("PATTRACK_RUNS", "1")];
    let (passed, again) = run_fixture(FAILING, &replay);
    assert!(!passed, "{again}");
    assert_says(&again, &["observed violation"]);

    let (passed, other) = run_fixture(COUNTING, &replay[..1]);
    assert!(passed, "{other}");
    assert_says(&other, &["does not fit this test"]);
}

#[test]
fn the_environment_overrides_runs_and_seed() {
    let orders = |variables: &[(&str, &str)]| {
        let (passed, text) = run_fixture(COUNTING, variables);
        assert!(passed, "{text}");
        let lines = text.lines().filter_map(|line| line.split_once("order "));
        lines
            .skip(1)
            .map(|(_, order)| order.to_owned())
            .collect::<Vec<_>>()
    };
    let usual = orders(&[("PATTRACK_RUNS", "")]);
    assert_eq!(usual.len(), 2);
    assert_eq!(orders(&[("PATTRACK_RUNS", "9")]).len(), 8);
    assert_eq!(orders(&[("PATTRACK_SEED", "1")]), usual);
    assert_ne!(orders(&[("PATTRACK_SEED", "2")]), usual);
}

#[test]
fn a_bad_variable_fails_the_test_and_is_named() {
    for (name, value, message) in [
        ("PATTRACK_RUNS", "0", "PATTRACK_RUNS is `0`"),
        ("PATTRACK_SEED", "\x1b[2J", r"PATTRACK_SEED is `\u{1b}[2J`"),
        ("PATTRACK_GRACE_MS", "1s", "PATTRACK_GRACE_MS is `1s`"),
        ("PATTRACK_REPLAY", "4k2a9", "token `4k2a9` is not one"),
    ] {
        let (passed, text) = run_fixture(COUNTING, &[(name, value)]);
        assert!(!passed, "{text}");
        assert_says(&text, &[message]);
    }
}

#[test]
fn a_token_says_when_it_no_longer_fits_and_when_its_schedule_passes() {
    let bug = program("load_then_store");
    let replay = |name, twin| {
        // Seeds differ in their schedules, and every steered one has a hold at the store.
        let mut outcomes = (0..).map(|seed| {
            check(
                bug,
                Twin::Buggy,
                Noise::None,
                Check::new().seed(seed).runs(50),
            )
        });
        let outcome = outcomes.find(|outcome| outcome.runs() > 1).unwrap();
        let token = outcome.violations()[0].replay_token().unwrap();
        check(program(name), twin, Noise::None, Check::new().replay(token))
    };
    let moved = replay("load_then_store", Twin::Fixed);
    assert_says(&moved.error().unwrap(), &["no longer fits"]);

    let body = |key: u8| move || in_turn(|| event!(write(0)), move || event!(close(key)));
    let check = Check::new().forbid("write(b) -> close(b)");
    let outcome = check.clone().runs(1).run(body(0));
    let token = outcome.violations()[0].replay_token().unwrap();
    let mended = check.replay(token).run(body(1));
    assert!(mended.passed(), "{mended}");
    assert_says(&mended.warnings()[0], &["no other was tried"]);
}

#[test]
fn the_token_of_a_long_run_is_short_and_replays() {
    let body = || {
        let (turns, changed) = (Mutex::new(0), Condvar::new());
        let play = |side| {
            for _ in 0..300 {
                let turns = turns.lock().unwrap();
                *changed
                    .wait_while(turns, |turns| *turns % 2 != side)
                    .unwrap() += 1;
                changed.notify_one();
            }
        };
        thread::scope(|s| {
            s.spawn(|| play(0));
            s.spawn(|| play(1));
        });
        event!(close(0));
        event!(write(0));
    };
    let check = Check::new().forbid("close(b) -> write(b)");
    for runs in [1, 2] {
        let outcome = check.clone().runs(runs).run(body);
        let token = outcome.violations()[0].replay_token().unwrap();
        assert!(token.len() < 40, "{token}");
        assert_finds(&check.clone().replay(token).runs(1).run(body), Observed);
    }
}

#[test]
fn a_failure_saves_its_trace_and_timeline() {
    let folder = format!(
        "{}/saved-{}",
        env!("CARGO_TARGET_TMPDIR"),
        std::process::id()
    );
    let _ = std::fs::remove_dir_all(&folder);
    let (_, text) = run_fixture(FAILING, &[("PATTRACK_OUTPUT", &folder)]);
    let mut endings = Vec::new();
    for entry in std::fs::read_dir(&folder).unwrap() {
        let path = entry.unwrap().path();
        assert_says(&text, &[&path.display().to_string()]);
        assert_says(&std::fs::read_to_string(&path).unwrap(), &["close(b)"]);
        endings.push(path.extension().unwrap().to_owned());
    }
    endings.sort();
    assert_eq!(endings, ["html", "pattrack"]);
    std::fs::remove_dir_all(&folder).unwrap();
}

#[test]
fn a_failure_to_save_does_not_hide_the_violation() {
    let under_a_file = format!("{}/Cargo.toml/out", env!("CARGO_MANIFEST_DIR"));
    let (passed, text) = run_fixture(FAILING, &[("PATTRACK_OUTPUT", &under_a_file)]);
    assert!(!passed, "{text}");
    assert_says(
        &text,
        &["violation: close(b) -> write(b)", "could not be saved"],
    );
}

#[pattern_test(forbid = "close(b) -> write(b)", runs = 1)]
#[ignore = "other tests run it and read what it prints"]
fn fixture_that_outgrows_memory() {
    let long = "x".repeat(1 << 20);
    for _ in 0..40 {
        event!(write(long));
    }
    event!(close(0));
    event!(write(0));
}

#[test]
fn a_log_that_spills_is_read_back_whole_or_fails_the_test() {
    let name = "replay::fixture_that_outgrows_memory";
    let nowhere = format!("{}/Cargo.toml/out", env!("CARGO_MANIFEST_DIR"));
    let (_, text) = run_fixture(name, &[("PATTRACK_OUTPUT", &nowhere)]);
    assert_says(&text, &["observed violation", "b = 0"]);
    let (passed, text) = run_fixture(name, &[("TMPDIR", &nowhere), ("TMP", &nowhere)]);
    assert!(!passed, "{text}");
    assert_says(&text, &["could not write its log", "TMPDIR"]);
}
