//! What the command prints and writes, around the reports.

use std::fs;

use crate::support::{command, finish, fixtures, run, run_json};

#[test]
fn the_text_has_a_line_for_each_test_and_only_the_failing_runs_output() {
    let done = run("--test libtest -- --exact passes passes_alone is_ignored fails_always");
    let done = done.with_status(1);
    done.says(&[
        "running 4 tests
              Running basics/tests/libtest.rs
         test fails_always ... FAILED (1 run)
         test is_ignored ... ignored
         test passes ... ok (40 runs)
         test passes_alone ... unchecked, it has one thread",
        r"---- fails_always output ---- printed <&> \u{1b}[2J",
        "the test fails in any order tried",
        "It fails without pattrack too.",
        "1 unchecked: it has one thread
         test result: FAILED. 1 passed; 1 failed; 1 unchecked; 1 ignored; 8 filtered out; 42 runs",
    ]);
    assert!(!done.stdout.contains("only a replay") && !done.stdout.contains('\x1b'));
    assert!(!done.stdout.contains("::error"));
}

#[test]
fn a_test_that_passes_in_some_order_is_not_said_to_fail_in_any() {
    let done = run("--test libtest fails_in_the_default_order").with_status(1);
    done.says(&["it passes in other orders"]);
}

#[test]
fn what_is_not_checked_is_counted_by_its_reason() {
    run("--task-orders off tokio_on_one_thread passes_alone")
        .with_status(0)
        .says(&["2 unchecked: it has one thread, and task-orders is off"]);
    let done = run_json("--runs 2 custom passes_alone").with_status(0);
    done.says(&[
        "1 unchecked: it has one thread",
        "1 left to `cargo test`: its target has `harness = false`",
        "doctests are left to `cargo test --doc`",
    ]);
    let alone = done.test("passes_alone");
    let fields = ["target", "result", "reason"].map(|field| alone[field].as_str().unwrap());
    assert_eq!(fields, ["libtest", "unchecked", "it has one thread"]);
    assert_eq!(
        (&alone["runs"], &alone["violations"]),
        (&1.into(), &serde_json::json!([]))
    );
}

#[test]
fn junit_and_github_get_the_failure_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("results/junit.xml");
    let mut command = command("--test libtest fails_always passes_alone --junit");
    command.arg(&path).env("GITHUB_ACTIONS", "true");
    let checkout = fixtures().parent().unwrap().to_owned();
    let done = finish(command.env("GITHUB_WORKSPACE", checkout)).with_status(1);

    let source = fs::read_to_string(fixtures().join("basics/tests/libtest.rs")).unwrap();
    let line = source
        .lines()
        .position(|line| line.contains("<wrong>"))
        .unwrap()
        + 1;
    let annotation = format!(
        "\n::error file=fixtures/basics/tests/libtest.rs,line={line},title=panic in fails_always::100%25 <wrong>"
    );
    assert!(done.stdout.contains(&annotation), "{}", done.stdout);

    let xml = fs::read_to_string(path).unwrap();
    for part in [
        r#"<testsuite name="basics::libtest" tests="2" failures="1" errors="0" skipped="1""#,
        r#"<failure message="panic: 100% &lt;wrong&gt; &amp; &quot;bad&quot;">"#,
        r#"<system-out>printed &lt;&amp;&gt; \u{1b}[2J"#,
        r#"<skipped message="unchecked: it has one thread">"#,
    ] {
        assert!(xml.contains(part), "no {part} in {xml}");
    }
}
