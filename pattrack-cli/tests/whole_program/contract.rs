//! A test gets what Cargo and libtest would give it, or the command says why it cannot.

use std::fs;
use std::process::Command;

use crate::scratch::{RACE, Scratch};
use crate::support::{finish, replay_words, run};

#[test]
fn cargos_env_table_holds() {
    let source = r#"
        fn alone() { fs::create_dir("shared").unwrap(); two(|| ()); fs::remove_dir("shared").unwrap() }
        #[test] fn one() { alone() }
        #[test] fn other() { alone() }
        #[test] fn backtrace() {
            two(|| ());
            use std::backtrace::*;
            assert_eq!(Backtrace::capture().status(), BacktraceStatus::Captured);
        }
        #[test] fn variable() { two(|| ()); assert_eq!(env::var("RUST_BACKTRACE").unwrap(), "1") }
        #[test] fn temporary() { two(|| ()); assert!(env::temp_dir().starts_with(env!("TMPDIR"))) }"#;
    let config = "[env]
        RUST_TEST_THREADS = '1'
        RUST_BACKTRACE = { value = '1', force = true }
        TMPDIR = { value = 'src', relative = true, force = true }";
    let scratch = Scratch::new("env_table", source).with_config(config);
    let done = scratch.run("--runs 20").with_status(0);
    assert!(
        !done.says(&["5 passed"]).stdout.contains("warning"),
        "{}",
        done.stdout
    );
}

#[test]
fn output_is_captured_wherever_that_matters() {
    let source = r#"
        fn print_while_locked() {
            let _out = std::io::stdout().lock();
            thread::spawn(|| println!("x")).join().unwrap();
        }
        #[test] fn prints() { print_while_locked() }
        #[test] fn prints_and_races() {
            print_while_locked();
            let n = AtomicUsize::new(0);
            two(|| n.store(n.load(SeqCst) + 1, SeqCst));
            assert_eq!(n.into_inner(), 2, "an update was lost");
        }"#;
    let scratch = Scratch::new("capture", source);
    let done = scratch.json("--runs 50").with_status(1);
    assert_eq!(done.test("prints")["result"], "passed");
    done.says(&["panic: assertion `left == right` failed: an update was lost"]);
    let replay = scratch.run(replay_words(&done.test("prints_and_races")));
    replay.with_status(1).says(&["failed: an update was lost"]);
    let uncaptured = scratch.run("-- --exact prints --nocapture");
    uncaptured.with_status(1).says(&["deadlock"]);
}

#[test]
fn build_scripts_get_the_rustflags_unless_a_target_is_named() {
    let script = r#"fn main() { println!("cargo:rustc-env=HAS_FLAG={}", cfg!(flag)) }"#;
    let source = r#"#[test] fn has_flag() { assert_eq!(env!("HAS_FLAG"), "true") }"#;
    // The library is found only from the workspace's folder.
    let scratch = Scratch::new("host_flags", source)
        .with_source("build.rs", script)
        .with("native/libempty.a", "!<arch>\n")
        .with_config("build.rustflags = '--cfg flag -L native -l static=empty'");
    scratch.run("").with_status(0);
    let named = scratch.run(&format!("--target {}", pattrack_supervisor::TARGET));
    named
        .with_status(1)
        .says(&["It fails without pattrack too."]);
}

#[test]
fn tests_run_under_the_users_runner() {
    let source = r#"#[test] fn is_under_it() { two(|| ()); env::var("FROM_RUNNER").unwrap(); }"#;
    let scratch = Scratch::new("runner", &format!("{source}{RACE}"));
    let key = format!("target.{}.runner", pattrack_supervisor::TARGET);
    let with = |runner: &str| {
        let mut command = scratch.command("--runs 50 --config");
        finish(command.arg(format!("{key}={runner}"))).with_status(1)
    };
    let expected = ["is_under_it ... ok", "race ... FAILED"];
    with("'env FROM_RUNNER=1'").says(&expected);
    with(r#"['sh', '-c', 'FROM_RUNNER=1 "$0" "$@"']"#).says(&expected);
    // This one keeps the hooks from starting, as `sudo` would.
    with("'env -i FROM_RUNNER=1'").says(&["only under pattrack", "race ... FAILED"]);
    let scratch = scratch.with_config("target.'cfg(unix)'.runner = 'env FROM_RUNNER=1'");
    scratch.run("--runs 50").says(&expected);
}

#[test]
fn gold_links_the_hooks() {
    if Command::new("ld.gold").arg("--version").output().is_err() {
        return eprintln!("there is no gold to try");
    }
    let scratch = Scratch::new("gold", RACE);
    let scratch = scratch.with_config("build.rustflags = '-Clink-arg=-fuse-ld=gold'");
    scratch.run("").with_status(1).says(&["was paused between"]);
}

#[test]
fn a_stripped_binary_is_searched_and_its_report_says_what_it_lacks() {
    let scratch = Scratch::new("stripped", RACE).with_config("build.rustflags = '-Clink-arg=-s'");
    let done = scratch.run("").with_status(1);
    done.says(&["has no debug information"]);
    assert!(!done.stdout.contains(" at ,"), "{}", done.stdout);
}

#[test]
fn a_build_that_cannot_be_followed_is_refused_with_its_cause() {
    let scratch = Scratch::new("refused", RACE);
    for (flags, cause) in [
        ("-Ctarget-feature=+crt-static", "asks for static linking"),
        (
            "-Cpanic=abort -Zpanic-abort-tests",
            "starts each test in another process",
        ),
    ] {
        let mut command = scratch.command("");
        command.env("RUSTFLAGS", flags).env("RUSTC_BOOTSTRAP", "1");
        finish(&mut command).with_status(2).says(&[cause]);
    }
}

#[test]
fn a_limit_on_resources_is_named() {
    for (limit, name) in [("-n 128", "open files"), ("-f 1000", "ulimit -f")] {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!(r#"ulimit {limit}; exec "$0" test"#)]);
        shell.arg(env!("CARGO_BIN_EXE_cargo-pattrack"));
        finish(&mut shell).with_status(2).says(&[name]);
    }
}

#[test]
fn targets_of_one_name_can_be_told_apart() {
    let source = "#[test] fn same() {} fn main() {}";
    let scratch = Scratch::new("namesakes", source).with_source("src/main.rs", source);
    let tests = scratch.json("--junit out/junit.xml").with_status(0).tests();
    assert_eq!([&tests[0]["kind"], &tests[1]["kind"]], ["lib", "bin"]);
    let xml = fs::read_to_string(scratch.0.join("out/junit.xml")).unwrap();
    for class in ["namesakes::namesakes", "namesakes::bin/namesakes"] {
        assert!(xml.contains(&format!("classname={class:?}")), "{xml}");
    }
}

#[test]
fn libtests_options_for_its_output_are_accepted() {
    let with = |words| {
        run(&format!("--test libtest passes_alone -- {words}"))
            .with_status(0)
            .stdout
    };
    assert!(with("--nocapture --show-output --color always").contains("\x1b[33munchecked"));
    for words in ["-q", "--format terse --color never --test"] {
        assert!(!with(words).contains("passes_alone"));
    }
}
