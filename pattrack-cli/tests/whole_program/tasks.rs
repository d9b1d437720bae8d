//! The orders of async tasks, on runtimes with one thread.

use std::fs;
use std::process::Command;

use crate::bugs::assert_twins;
use crate::support::{command, finish, fixtures, kept, replay_words, run, run_json, violation};

const TWINS: [(&str, &str); 11] = [
    ("aborted_transfer", "panic"),
    ("beside_a_ticker", "deadlock"),
    ("check_then_act", "panic"),
    ("early_body", "panic"),
    ("late_reply", "panic"),
    ("local_tasks", "panic"),
    ("lock_cycle", "deadlock"),
    ("lost_wakeup", "deadlock"),
    ("select_order", "panic"),
    ("spawn_order", "panic"),
    ("torn_message", "panic"),
];

#[test]
fn bugs_are_found_on_the_default_runtime_and_told_in_terms_of_tasks() {
    let done = assert_twins("--test tasks", "bugs::", &TWINS);
    done.says(&[
        "task@libraries/tests/tasks/bugs.rs:118 was aborted half done, by `JoinHandle::abort`",
        "yielded in `Mutex::lock.await` at libraries/tests/tasks/bugs.rs:27",
        "came before it began to wait. Only timers go on firing",
        "dropped the future of `late_reply` half done",
        "dropped the future of `read_pair` half done",
        "(2) was polled ahead of task@libraries/tests/tasks/bugs.rs:43 (1)",
        "for a lock which task@libraries/tests/tasks/bugs.rs:135 (2) holds since \
         `Mutex::lock.await` at libraries/tests/tasks/bugs.rs:136.",
    ]);
    assert!(!done.stderr.contains("already holds"), "{}", done.stderr);

    for name in ["aborted_transfer", "late_reply", "select_order"] {
        let name = format!("bugs::{name}::buggy");
        let first = done.test(&name);
        let again = run_json(replay_words(&first)).with_status(1).test(&name);
        assert_eq!(
            violation(&again, "replay_command"),
            violation(&first, "replay_command")
        );
        assert!(violation(&again, "kind") == "panic" && again["runs"] == 1);
    }
}

#[test]
fn what_tokio_promises_is_kept() {
    let done = run_json("--test tasks correct:: --runs 100").with_status(0);
    assert_eq!(done.tests().len(), 13);
    for test in done.tests() {
        assert_eq!(test["result"], "passed", "{test:#}");
    }
}

#[test]
fn a_detached_tasks_panic_is_a_warning() {
    let done = run("--test tasks warned:: a_panic_that_is_joined --runs 5").with_status(0);
    done.says(&["a task that nobody joins panicked at", "the flusher died"]);
    assert_eq!(done.stdout.matches("nobody joins").count(), 1);
}

#[test]
fn a_window_without_an_await_takes_workers() {
    run("--test tasks workers:: --runs 50").with_status(0);
    let twins = [("no_await_in_the_window", "panic")];
    assert_twins("--test tasks --multi-thread", "workers::", &twins);
    run("--test tasks --multi-thread workers::left_alone --runs 50").with_status(0);
}

#[test]
fn orders_can_be_ruled_out() {
    let search = |orders: &str, name: &str| {
        run(&format!(
            "--test tasks --task-orders {orders} {name}::buggy --runs 100"
        ))
        .status
    };
    assert_eq!(search("usual", "early_body"), 0);
    assert_eq!(search("usual", "spawn_order"), 1);
    assert_eq!(search("off", "spawn_order"), 0);
}

#[test]
fn other_executors_are_searched() {
    let twins = [
        ("smol_lock", "panic"),
        ("smol_order", "panic"),
        ("smol_lock_cycle", "deadlock"),
        ("local_pool_lock", "panic"),
        ("local_pool_order", "panic"),
    ];
    assert_twins("--test executors", "", &twins);
    run("--test executors futures_select::buggy").with_status(1);
    run("--test executors futures_select::fixed correct::").with_status(0);
}

#[test]
fn old_versions_of_tokio_give_the_same_verdicts() {
    for folder in ["tokio-1.20", "tokio-1.38"] {
        let copy = kept(folder);
        fs::create_dir_all(copy.join("tests")).unwrap();
        let parts = [
            (&*format!("{folder}/."), "."),
            ("libraries/tests/tasks", "tests"),
        ];
        for (from, to) in parts {
            let mut cp = Command::new("cp");
            cp.arg("-Rp").args([fixtures().join(from), copy.join(to)]);
            assert!(cp.status().unwrap().success());
        }
        let search = |words: &str| {
            let words = format!("--locked --format json {words}");
            finish(command(&words).current_dir(&copy))
        };
        let found = search("--runs 5000 ::buggy -- --skip workers::");
        for (name, kind) in TWINS {
            let test = found.test(&format!("bugs::{name}::buggy"));
            assert_eq!(violation(&test, "kind"), kind, "{folder}: {name}");
        }
        search("--runs 30 ::fixed correct::").with_status(0);
    }
}

#[test]
fn an_executor_that_is_not_known_is_named() {
    let source = "#[test] fn alone() { tokio::runtime::block_on() }";
    let library = "pub mod runtime {
        use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
        pub fn block_on() { AtomicBool::new(false).store(true, SeqCst) }
    }";
    let manifest = "[package]\nname = 'tokio'\nversion = '1.999.0'";
    let scratch = crate::scratch::Scratch::new("unknown_tokio", source)
        .with("tokio/Cargo.toml", manifest)
        .with("tokio/src/lib.rs", library);
    let own = fs::read_to_string(scratch.0.join("Cargo.toml")).unwrap();
    let own = format!("{own}\nexclude = ['tokio']\n[dependencies]\ntokio.path = 'tokio'");
    let done = scratch.with("Cargo.toml", &own).json("").with_status(0);
    assert_eq!(done.test("alone")["result"], "unchecked");
    done.says(&["tokio 1.999.0"]);
}
