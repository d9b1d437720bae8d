use pattrack_core::trace::{ObjectId, ObjectKind, ThreadId};
use pattrack_formats::report::{self, Color};
use pattrack_formats::{Blocked, Failure, Finding, FindingKind};
use serde_json::json;

use crate::support::{VERSION_1, assert_has, open, violation};

const BUFFER: &str = "one|write(b1)|src/buffer.rs:13\ntwo|close(b1)|src/buffer.rs:21\n";

/// A native trace from `(thread, name, role, kind of object, its number)`, each at its own line.
fn run(events: &[(u32, &str, &str, &str, u64)]) -> String {
    let mut lines = vec![json!({ "format": "pattrack-trace", "version": 1 })];
    lines
        .extend(["main", "thread 1", "thread 2"].map(|name| json!({ "thread": { "name": name } })));
    for (site, (thread, name, role, kind, number)) in events.iter().enumerate() {
        let location = format!("a.rs:{}", site + 1);
        lines.push(json!({ "site": { "name": name, "phase": "plain", "role": role, "location": location } }));
        lines.push(json!({ "event": [thread, site, [{ "object": [kind, number] }], []] }));
    }
    lines.push(json!({ "end": { "events": events.len() } }));
    lines.iter().map(|line| format!("{line}\n")).collect()
}

fn blocked(thread: u32, operation: &str, kind: ObjectKind, number: u64) -> Blocked {
    Blocked {
        thread: ThreadId(thread),
        operation: operation.to_owned(),
        object: Some(ObjectId { kind, number }),
        location: format!("b.rs:{thread}"),
    }
}

fn deadlock(trace: String, blocked: &[Blocked]) -> Finding {
    Finding::failure(&mut open(trace), &Failure::Deadlock(blocked.to_vec())).unwrap()
}

fn panic_of_main(trace: String, message: &str, location: &str) -> Finding {
    let panic = Failure::Panic {
        thread: ThreadId(0),
        message: message.to_owned(),
        location: location.to_owned(),
        after: None,
    };
    Finding::failure(&mut open(trace), &panic).unwrap()
}

#[test]
fn a_prediction_has_a_column_for_each_thread() {
    let mut finding = violation(BUFFER, "close(b) -> write(b)");
    finding.add_note("Reproduced on real threads.");
    finding.set_replay(
        "4k2a9",
        "PATTRACK_REPLAY=4k2a9 cargo test no_write_after_close",
    );
    finding.set_html_file("target/a.html".into());
    let expected = "\
predicted violation: close(b) -> write(b)        b = b1

      one                           two
  1                                 close(b1)  src/buffer.rs:21
  2   write(b1)  src/buffer.rs:13

  The run had write before close, but nothing that it did orders them.
  Reproduced on real threads. To see it again:
      PATTRACK_REPLAY=4k2a9 cargo test no_write_after_close
  Timeline: target/a.html";
    assert_eq!(finding.to_string(), expected);
    assert_eq!(finding.kind(), FindingKind::Predicted);
    assert_eq!(finding.pattern(), Some("close(b) -> write(b)"));
    assert_eq!(finding.replay_token(), Some("4k2a9"));
    let steps = finding.steps().iter();
    let steps: Vec<_> = steps
        .map(|step| (step.event(), step.thread(), step.label()))
        .collect();
    assert_eq!(
        steps,
        [(Some(2), "two", "close(b1)"), (Some(1), "one", "write(b1)")]
    );
}

#[test]
fn an_observation_says_so_under_its_name() {
    let finding =
        violation(BUFFER, "write -> close").named(Some("ORDER"), Some(" First.\n Second."));
    let text = finding.to_string();
    assert_has(
        &text,
        "observed violation: write -> close\n  ORDER: First.\n  Second.\n",
    );
    assert_has(&text, "The run had these events in this order.");
    assert!(!text.contains("predicted"));
}

#[test]
fn locks_are_shown_and_bookkeeping_keys_are_not() {
    let text = violation(VERSION_1, "close(b) -> write(b, check)").to_string();
    assert_has(&text, "holds Mutex#1  since src/buffer.rs:20");
    assert_has(&text, "holds RwLock#1  since src/buffer.rs:11");
    assert_has(&text, "They hold no lock in common.");
    assert!(!text.contains("Check#"), "{text}");
}

#[test]
fn a_released_lock_is_not_shown() {
    let trace = "T1|acq(l)|1\nT1|acq(l)|2\nT1|acq(m)|3\nT1|rel(m)|4\nT1|rel(l)|5\nT1|a|6\nT2|b|7";
    let json = serde_json::to_value(violation(trace, "b -> a")).unwrap();
    let held =
        json!([{ "lock": "l", "shared": false, "upgradable": false, "event": 1, "location": "1" }]);
    assert_eq!(json["steps"][1]["locks"], held);
}

#[test]
fn steps_with_one_name_are_told_apart_by_row() {
    let text = violation("T1|put(a)|1\nT2|put(b)|2", r#"put("b") -> put("a")"#).to_string();
    assert_has(&text, "The run had put (row 2) before put (row 1)");
    assert_has(&text, "put(b)  @2 (event 2)");
}

#[test]
fn steps_that_one_step_overtakes_share_a_sentence() {
    let text = violation("T1|a|1\nT1|b|2\nT2|c|3", "c -> a -> b").to_string();
    assert_has(&text, "The run had a and b before c, but");
}

#[test]
fn many_threads_with_long_names_fit_the_page() {
    for threads in [3, 16] {
        let line = |n| {
            format!("connection-pool-worker-{n}|step{n}(some_key)|crates/pool/src/worker.rs:{n}\n")
        };
        let trace: String = (0..threads).map(line).collect();
        let steps: Vec<_> = (0..threads.min(12))
            .rev()
            .map(|n| format!("step{n}"))
            .collect();
        let text = violation(&trace, &steps.join(" -> ")).to_string();
        let table = text.split("\n\n").nth(1).unwrap();
        assert!(table.lines().all(|line| line.len() <= 100), "{text}");
        for n in 0..threads.min(12) {
            assert_has(table, &format!("connection-pool-worker-{n}"));
            assert_has(table, &format!("crates/pool/src/worker.rs:{n}"));
        }
    }
}

#[test]
fn only_chosen_colour_puts_escapes_in_the_text() {
    let finding = violation("t\x1b[2J|a\x1b[2J(\u{9b}k\u{202e})|1", "@1");
    assert_has(&finding.to_string(), r"a\u{1b}[2J(\u{9b}k\u{202e})");
    let mut coloured = report::text(&finding, Color::On);
    assert_has(&coloured, "\x1b[1;31mobserved violation\x1b[0m");
    for code in ["0", "1", "2", "1;31"] {
        coloured = coloured.replace(&format!("\x1b[{code}m"), "");
    }
    assert_eq!(coloured, finding.to_string());
    assert!(!coloured.contains('\x1b'));
}

#[test]
fn a_deadlock_says_who_holds_what_each_thread_waits_for() {
    let trace = run(&[
        (1, "thread::start", "sync", "Thread", 1),
        (1, "Mutex::lock", "acquire", "Mutex", 1),
        (2, "Mutex::lock", "acquire", "Mutex", 2),
    ]);
    let waiting = [
        blocked(0, "thread::join", ObjectKind::Thread, 1),
        blocked(1, "Mutex::lock", ObjectKind::Mutex, 2),
        blocked(2, "Mutex::lock", ObjectKind::Mutex, 1),
    ];
    let finding = deadlock(trace, &waiting);
    let expected = "\
deadlock: 3 threads are blocked

  thread 1, after … 1 more operation
   1  Mutex::lock(Mutex#1)  a.rs:2
  thread 2
   2  Mutex::lock(Mutex#2)  a.rs:3
  thread 1
   3  blocked in Mutex::lock(Mutex#2)  b.rs:1
  thread 2
   4  blocked in Mutex::lock(Mutex#1)  b.rs:2

  At b.rs:1, thread 1 waits for Mutex#2, which thread 2 holds since a.rs:3.
  At b.rs:2, thread 2 waits for Mutex#1, which thread 1 holds since a.rs:2.
  main waits for thread 1 to end, at b.rs:0.";
    assert_eq!(finding.to_string(), expected);
    assert_eq!(
        (finding.kind(), finding.pattern()),
        (FindingKind::Deadlock, None)
    );
}

#[test]
fn a_lost_wake_up_shows_the_notification() {
    let trace = run(&[(2, "Condvar::notify_one", "sync", "Condvar", 1)]);
    let waiting = [blocked(1, "Condvar::wait", ObjectKind::Condvar, 1)];
    let text = deadlock(trace, &waiting).to_string();
    assert_has(
        &text,
        "Condvar::notify_one(Condvar#1)  a.rs:1\n      -- too early --",
    );
    assert_has(
        &text,
        "thread 1 waits on Condvar#1 in `Condvar::wait` at b.rs:1, and nothing wakes it.",
    );
}

#[test]
fn a_recursive_read_names_the_waiting_writer() {
    let trace = run(&[(1, "RwLock::read", "acquire-shared", "RwLock", 1)]);
    let waiting = [
        blocked(1, "RwLock::read", ObjectKind::RwLock, 1),
        blocked(2, "RwLock::write", ObjectKind::RwLock, 1),
    ];
    let text = deadlock(trace, &waiting).to_string();
    assert_has(
        &text,
        "which it already holds for reading since a.rs:1.\n    It is queued behind thread 2",
    );
}

#[test]
fn a_panic_shows_other_threads_on_the_same_objects() {
    let mut events = vec![
        (1, "atomic::load", "sync", "Atomic", 1),
        (2, "atomic::store", "sync", "Atomic", 1),
    ];
    events.extend([(2, "atomic::store", "sync", "Atomic", 2); 100]);
    events.extend([
        (0, "thread::join", "join", "Thread", 1),
        (0, "atomic::load", "sync", "Atomic", 1),
    ]);
    let finding = panic_of_main(run(&events), "lost\n left: 1", "b.rs:9");
    let expected = "\
panic: lost
   left: 1

  thread 1
   1  atomic::load(Atomic#1)   a.rs:1
  thread 2
   2  atomic::store(Atomic#1)  a.rs:2
  main, after … 101 more operations
   3  atomic::load(Atomic#1)   a.rs:104
   4  panics                   b.rs:9";
    assert_eq!(finding.to_string(), expected);
}

#[test]
fn a_busy_object_does_not_hide_the_others_from_a_panic() {
    let mut events = vec![(1, "atomic::store", "sync", "Atomic", 1)];
    events.extend([(1, "atomic::store", "sync", "Atomic", 2); 100]);
    events.extend([1, 2].map(|number| (0, "atomic::load", "sync", "Atomic", number)));
    let finding = panic_of_main(run(&events), "lost", "");
    assert_eq!(finding.steps()[0].label(), "atomic::store(Atomic#1)");
}

#[test]
fn a_run_that_spins_shows_its_last_events() {
    let trace = run(&[(1, "atomic::load", "sync", "Atomic", 1); 100]);
    let text = deadlock(trace, &[]).to_string();
    assert_has(&text, "deadlock: the run did not finish");
    assert!(
        text.ends_with("thread 1 repeats `atomic::load` at a.rs:100."),
        "{text}"
    );
}
