//! Choosing and building the tests.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{command, command_in, copy_of_basics, finish, replay_words, run, run_json};

#[test]
fn filters_mean_what_they_mean_to_libtest() {
    let list = |before: &str, after: &str| {
        let done = run(&format!("--test libtest {before} -- --list {after}"));
        done.with_status(0).names().join(" ")
    };
    assert_eq!(list("alone", "cpus"), "counts_cpus passes_alone");
    assert_eq!(list("passes", "--exact"), "passes");
    assert_eq!(
        list("passes", "--skip _in_ --skip _by_"),
        "passes passes_alone"
    );
    assert_eq!(list("", "--ignored"), "is_ignored too_slow");
}

#[test]
fn ignored_and_skipped_tests_run_only_when_asked_for() {
    let done = run_json("--test libtest is_ignored too_slow").with_status(0);
    assert_eq!(done.test("is_ignored")["result"], "ignored");
    assert_eq!(
        done.test("too_slow")["reason"],
        "metadata.pattrack skips it"
    );
    let done = run("--test libtest is_ignored too_slow -- --include-ignored");
    done.with_status(0)
        .says(&["2 passed; 0 failed; 0 unchecked; 0 ignored; 10 filtered out"]);
}

#[test]
fn a_test_means_what_it_means_under_cargo_test() {
    let done = run_json("--test libtest passes fails_by").with_status(1);
    for name in [
        "passes",
        "passes_by_panicking",
        "passes_in_cargos_environment",
    ] {
        assert_eq!(done.test(name)["result"], "passed", "{}", done.stderr);
    }
    for name in ["fails_by_returning", "fails_by_not_panicking"] {
        assert_eq!(done.test(name)["result"], "failed", "{}", done.stderr);
    }
    done.says(&[
        r#"the test returned Error: "no such thing""#,
        "did not panic",
    ]);
}

#[test]
fn the_command_line_outranks_the_environment_and_that_the_manifests() {
    let runs = |words: &str, variable: &str| {
        let mut command = command(&format!("--format json --lib both_threads {words}"));
        finish(command.env("PATTRACK_RUNS", variable)).tests()[0]["runs"].clone()
    };
    assert_eq!(runs("", ""), 40);
    assert_eq!(runs("", "7"), 7);
    assert_eq!(runs("--runs 3", "7"), 3);
    assert_eq!(
        run_json("--lib tokio_blocking::fixed").tests()[0]["runs"],
        300
    );
}

#[test]
fn a_replay_keeps_the_number_of_cpus() {
    run("--test libtest counts_cpus").with_status(0);
    let test = run_json("--test libtest counts_cpus --cpus 5").test("counts_cpus");
    run(replay_words(&test)).with_status(1).says(&["left: 5"]);
}

#[test]
fn every_kind_of_partition_has_each_test_once() {
    let list = |words: &str| run(&format!("-p basics {words} -- --list")).with_status(0);
    let all = list("");
    let mut all = all.names();
    all.sort_unstable();
    for kind in ["count", "hash", "slice"] {
        let shares = [1, 2].map(|share| list(&format!("--partition {kind}:{share}/2")));
        assert!(
            shares
                .iter()
                .all(|share| share.names().len() > all.len() / 4)
        );
        let mut names = [shares[0].names(), shares[1].names()].concat();
        names.sort_unstable();
        assert_eq!(names, all);
    }
}

#[test]
fn bad_input_is_an_error_that_names_its_cause() {
    for (words, cause) in [
        ("--test libtest no_such_name", "select none of the 12 tests"),
        ("--test custom", "no tests that can be searched"),
        ("--test no_such_target", "no_such_target"),
        ("--doc", "cargo test --doc"),
        ("--runs 0", "--runs"),
        ("--cpus 0", "from 1 to 1024"),
        ("--timeout 0", "less than 1ms"),
        ("--max-delay 10", "as in 10ms"),
        ("--partition hash:3/2", "M from 1 to N"),
        ("--debugger", "--replay"),
        ("-- --bench", "--bench"),
    ] {
        let done = run_json(words).with_status(2);
        assert_eq!(done.says(&[cause]).stdout, "");
    }
    let done = finish(command("").env("PATTRACK_SEED", "x"));
    done.with_status(2).says(&["PATTRACK_SEED is `x`"]);
}

#[test]
fn a_bad_manifest_and_a_failed_build_are_errors() {
    let copy = copy_of_basics();
    let manifest = copy.path().join("basics/Cargo.toml");
    let text = fs::read_to_string(&manifest).unwrap();
    let run = || finish(&mut command_in(copy.path(), "--lib")).with_status(2);
    for (entry, cause) in [
        ("rnus = 4", "the key `rnus`"),
        ("runs = 0", "pattrack.runs"),
    ] {
        fs::write(&manifest, text.replace("runs = 40", entry)).unwrap();
        run().says(&["basics/Cargo.toml", cause]);
    }
    fs::write(&manifest, text).unwrap();
    fs::write(copy.path().join("basics/src/lib.rs"), "fn broken(").unwrap();
    run().says(&["unclosed delimiter", "could not be built"]);
}

#[test]
fn the_build_keeps_the_users_flags_and_wrapper_and_is_not_done_twice() {
    let copy = copy_of_basics();
    let (folder, name) = (copy.path(), "with_the_users_flag");
    let with_flag = |words: &str| command_in(folder, &format!("--lib --runs 2 {name} {words}"));
    finish(with_flag("").env("RUSTFLAGS", "--cfg from_user")).with_status(0);
    finish(with_flag("").env("CARGO_ENCODED_RUSTFLAGS", "--cfg\x1ffrom_user")).with_status(0);
    finish(&mut with_flag(
        r#"--config build.rustflags=["--cfg","from_user"]"#,
    ))
    .with_status(0);
    finish(&mut with_flag("")).with_status(2);
    fs::create_dir(folder.join(".cargo")).unwrap();
    for table in ["[build]", "[target.'cfg(unix)']"] {
        let config = format!("{table}\nrustflags = '--cfg from_user'");
        fs::write(folder.join(".cargo/config.toml"), config).unwrap();
        finish(&mut with_flag("")).with_status(0);
    }

    let (wrapper, log) = (folder.join("wrapper"), folder.join("log"));
    let script = folder.join("script");
    fs::write(
        &script,
        format!("#!/bin/sh\necho \"$@\" >> '{}'\nexec \"$@\"", log.display()),
    )
    .unwrap();
    fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
    // A file that this process has written may still be open in a child that another test forked.
    assert!(
        std::process::Command::new("cp")
            .args([&script, &wrapper])
            .status()
            .unwrap()
            .success()
    );
    let builds = || {
        fs::write(&log, "").unwrap();
        let mut command = command_in(folder, "--lib --runs 2 --features extra with_the_feature");
        finish(command.env("RUSTC_WRAPPER", &wrapper)).with_status(0);
        fs::read_to_string(&log)
            .unwrap()
            .contains("--crate-name basics")
    };
    assert!(builds());
    let mut plain = std::process::Command::new(env!("CARGO"));
    plain
        .args(["test", "--lib", "--no-run"])
        .current_dir(folder);
    finish(plain.env("CARGO_TARGET_DIR", folder.join("target"))).with_status(0);
    assert!(!builds());
}
