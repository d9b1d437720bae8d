//! Crashes, hangs and replays.

use std::fs;

use crate::scratch::Scratch;
use crate::support::{
    command, command_in, copy_of_basics, finish, replay_words, run, run_json, violation,
};

#[test]
fn a_crash_and_a_livelock_replay_every_time_even_after_a_rebuild() {
    let done = run_json("--test endings ::buggy ::fixed").with_status(1);
    // The same source, built again and in another folder.
    let copy = copy_of_basics();
    for (name, kind, message) in [
        ("abort", "crash", "SIGABRT"),
        ("segmentation_fault", "crash", "SIGSEGV"),
        ("livelock", "hang", "2 threads spin for ever"),
    ] {
        assert_eq!(done.test(&format!("{name}::fixed"))["result"], "passed");
        let buggy = done.test(&format!("{name}::buggy"));
        assert_eq!(violation(&buggy, "kind"), kind);
        assert!(
            violation(&buggy, "message").starts_with(message),
            "{buggy:#}"
        );

        run(replay_words(&buggy))
            .with_status(1)
            .says(&[message, "FAILED (1 run)"]);
        let words = format!("{} --repeat 100", replay_words(&buggy));
        let replayed = finish(&mut command_in(copy.path(), &words)).with_status(1);
        replayed.says(&[message, "in 100 of 100 replays"]);
    }
    done.says(&[
        "Its stack",
        "process::abort();",
        "crashes basics/tests/endings.rs:37",
    ]);
}

#[test]
fn a_token_that_no_longer_fits_is_an_error_and_one_that_passes_shows_the_output() {
    let test = run_json("--test bugs last_owner::buggy").test("last_owner::buggy");
    let copy = copy_of_basics();
    let twins = copy.path().join("twins.rs");
    let source = fs::read_to_string(&twins).unwrap();
    let replay = |body: &str| {
        fs::write(&twins, source.replace("super::$name(false)", body)).unwrap();
        let mut command = command_in(copy.path(), "--test bugs");
        finish(command.env("PATTRACK_REPLAY", violation(&test, "replay_token")))
    };
    replay("").with_status(2).says(&["no longer fits"]);
    let fixed = replay(r#"println!("it is mended"); super::$name(true)"#).with_status(0);
    fixed.says(&["it is mended", "the replayed schedule passed"]);

    let words = replay_words(&test).replace("--test bugs", "--test correct");
    run(&words)
        .with_status(2)
        .says(&["none of the selected tests"]);
    run("--replay nonsense").with_status(2).says(&["nonsense"]);
}

#[test]
fn a_test_that_never_ends_hangs_and_one_that_is_only_long_does_not() {
    let hang = run("--test endings spins_in_any_order --timeout 2s").with_status(1);
    hang.says(&[
        "hang: ",
        "main waits in `ScopedJoinHandle::join` at basics/tests/endings.rs",
        "Without pattrack, it had not finished after 2s either",
    ]);
    let long = run_json("--test endings is_only_long")
        .with_status(0)
        .test("is_only_long");
    assert_eq!(long["result"], "unchecked");
    assert!(
        long["reason"].as_str().unwrap().contains("20000000"),
        "{long:#}"
    );
}

#[test]
fn a_first_run_that_polls_for_ever_is_a_hang_if_another_order_passes() {
    let done = run("--test endings misses_a_pulse").with_status(1);
    done.says(&["FAILED (1 run)", "hang: "]);
    assert!(!done.stdout.contains("any order") && !done.stdout.contains("Without pattrack"));
}

#[test]
fn a_first_run_that_polls_for_ever_does_not_hide_a_panic_in_another_order() {
    let done = run("--test endings panics_unless_it_polls_for_ever").with_status(1);
    done.says(&["panic: it has seen the pulse", "--replay"]);
}

#[test]
fn a_panic_in_any_order_does_not_hide_a_deadlock() {
    let done = run("--test endings times_a_computation_and_may_deadlock").with_status(1);
    done.says(&["deadlock: "]);
}

#[test]
fn a_deadlock_that_such_a_panic_causes_is_no_failure() {
    let done = run("--test endings leaves_a_waiter_if_it_takes_no_time").with_status(0);
    done.says(&["it took no time", "only under pattrack"]);
}

#[test]
fn a_deadlock_in_the_first_order_is_not_said_to_come_in_any() {
    let done = run("--test endings sleeps_through_an_early_wake_up").with_status(1);
    done.says(&["FAILED (1 run)", "deadlock: "]);
    assert!(!done.stdout.contains("any order"), "{}", done.stdout);
}

#[test]
fn a_failure_in_brief_turns_is_shrunk_and_replays() {
    let done = run_json("--test endings hands_over_and_loses_a_count --cpus 77").with_status(1);
    done.says(&["a count was lost", "take brief turns", "was paused"]);
    let test = done.test("hands_over_and_loses_a_count");
    run(replay_words(&test))
        .with_status(1)
        .says(&["a count was lost"]);
}

#[test]
fn a_test_that_fails_in_any_order_but_only_under_pattrack_is_unchecked() {
    let done = run("--test endings -- --exact times_a_computation").with_status(0);
    done.says(&[
        "it failed in every order tried (it took no time), but passes without pattrack",
        "1 unchecked: it fails in any order, but only under pattrack",
    ]);
}

#[test]
fn a_stress_test_that_writes_as_it_waits_is_searched_in_brief_turns() {
    let done = run("--test endings writes_as_it_waits --runs 2 --cpus 77").with_status(0);
    done.says(&["ok (2 runs)", "threads that take brief turns"]);
}

#[test]
fn a_wait_that_only_std_calls_is_placed_in_the_users_code() {
    let done = run("--test endings waits_through_an_adapter").with_status(1);
    done.says(&[
        "main waits in `Receiver::recv` at basics/tests/endings.rs",
        "thread 1 waits in `thread::park` at basics/tests/endings.rs",
    ]);
}

#[test]
fn a_failure_that_does_not_repeat_says_so() {
    let marker = tempfile::NamedTempFile::new().unwrap();
    let done = finish(command("--test libtest fails_once").env("MARKER", marker.path()));
    done.with_status(1)
        .says(&["this is the first time", "did not repeat"]);
}

#[test]
fn a_failure_on_a_file_that_comes_only_beside_another_test_is_a_warning() {
    let marker = tempfile::NamedTempFile::new().unwrap();
    let mut command = command("--test libtest fails_once counts_cpus -- --test-threads 2");
    let done = finish(command.env("MARKER", marker.path())).with_status(0);
    done.says(&[
        "warning: fails_once: a run failed (this is the first time), but that did not repeat",
    ]);
}

#[test]
fn shrinking_keeps_to_the_bug_that_was_found() {
    for name in ["panics", "deadlocks"] {
        let mut found = String::new();
        for seed in 0..6 {
            let marker = tempfile::NamedTempFile::new().unwrap();
            let mut command = command(&format!("--test two_bugs {name} --seed {seed}"));
            command.env("PATTRACK_STRATEGY", "pos");
            let done = finish(command.env("MARKER", marker.path())).with_status(1);
            let first = &fs::read_to_string(marker.path()).unwrap()[..1];
            done.says(&[&format!("bug_{first}")]);
            found += first;
        }
        assert!(found.contains('2'), "{name} only ever had the simpler bug");
    }
}

#[test]
fn a_test_with_a_run_that_was_cut_short_is_not_ok() {
    // A timer that is always pending keeps the loop from being called a hang.
    let source = r#"#[test] fn polls() {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        thread::spawn(|| thread::sleep(std::time::Duration::from_secs(1 << 31)));
        two(|| COUNT.store(COUNT.load(SeqCst) + 1, SeqCst));
        while COUNT.load(SeqCst) < 2 {}
    }"#;
    let done = Scratch::new("cut_short", source)
        .run("--runs 8")
        .with_status(0);
    done.says(&[
        "unchecked, some of its runs went on and on",
        "of its 8 runs were cut short",
    ]);
}

#[test]
fn a_hang_in_the_workspaces_own_library_names_the_tests_lines() {
    let library = "pub struct Latch(pub AtomicUsize);
        impl Latch {
            pub fn wait(&self) { self.spin() }
            fn spin(&self) { while self.0.load(SeqCst) < 2 {} }
            pub fn count(&self) { self.0.store(self.0.load(SeqCst) + 1, SeqCst) }
        }";
    let test = "#[test] fn opens() {
        let latch = latch::Latch(0.into());
        two(|| latch.count());
        latch.wait();
    }";
    let scratch = Scratch::new("latch", library).with_source("tests/latch.rs", test);
    let line = "main is inside the test's call of `Latch::wait` at tests/latch.rs:8.";
    scratch.run("").with_status(1).says(&["hang: ", line]);
}

#[test]
fn a_bounded_loop_is_no_hang_however_many_steps_it_takes() {
    let done = run("--test endings polls_a_great_many_times").with_status(0);
    done.says(&["unchecked", "steps"]);
}
