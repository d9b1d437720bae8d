//! Reports that have a schedule and stacks to go by, and version 2 of the format, which holds those.

use pattrack_formats::Finding;
use pattrack_formats::read::Format;
use pattrack_formats::report::Report;

use crate::support::{assert_has, converted, error, open};

const VERSION_2: &str = include_str!("../fixtures/version-2.jsonl");
const PAUSE: &str = r#"[1,1,{"pause":1}]"#;

fn finding(file: &str) -> Finding {
    let mut trace = open(file);
    let header = trace.header().clone();
    Finding::failure_in(
        &mut trace,
        &header.failure.unwrap(),
        &header.context.unwrap(),
    )
    .unwrap()
}

#[test]
fn a_call_is_opened_where_a_pause_falls_inside_it() {
    let expected = "\
crash: SIGSEGV

  thread 1 was paused inside `Queue::push` at src/work.rs:5,
    between queue-1.0.0/src/lib.rs:20 and lib.rs:22,
    and meanwhile main ran `Pool::close` at src/pool.rs:71.

  thread 1
   1  Queue::push   src/work.rs:5   queue.push(job);
        lib.rs:20           let tail = self.tail();
      -- paused --
  main
   2  Queue::clear  src/pool.rs:71  self.queue.clear();
        lib.rs:40           self.tail.store(0, Release);
  thread 1
   3  Queue::push   src/work.rs:5   queue.push(job);
        lib.rs:22           self.tail.store(tail + 1, Release);
   4  crashes       src/work.rs:5   queue.push(job);
  Its stack, from the innermost frame:
      Queue::push  lib.rs:23      slot.write(value);
      work         src/work.rs:5  queue.push(job);

  In dependencies: queue-1.0.0/src/lib.rs";
    assert_eq!(finding(VERSION_2).to_string(), expected);

    let json = serde_json::to_value(finding(VERSION_2)).unwrap();
    assert_eq!(json["kind"], "crash");
    assert_has(
        json["explanation"][0].as_str().unwrap(),
        "thread 1 was paused",
    );
    assert_eq!(
        json["steps"][0]["inside"][0]["location"],
        "queue-1.0.0/src/lib.rs:20"
    );
    assert_eq!(json["steps"][0]["remarks"][0], "paused");
}

#[test]
fn each_kind_of_switch_has_its_sentence_and_survives_saving() {
    for (switch, sentence) in [
        (PAUSE, "thread 1 was paused"),
        (
            r#"[1,0,{"pause":null}]"#,
            "thread 1 was paused before `Queue::push`",
        ),
        (
            r#"[1,1,{"next":0}]"#,
            "main ran `Pool::close` at src/pool.rs:71, ahead of other",
        ),
        (
            r#"[1,1,{"timeout":2000000}]"#,
            "thread 1 timed out in `Queue::push`",
        ),
        (r#"[1,1,{"sleep":1500000}]"#, "held back for 1.5ms"),
        (
            r#"[0,1,{"spurious":1}]"#,
            "thread 1 had a spurious wake-up in `Queue::push`",
        ),
        (r#"[0,0,"waiter"]"#, "woke a waiter other than"),
        ("", "it passes in other orders"),
    ] {
        let file = VERSION_2.replace(PAUSE, switch);
        assert_has(&finding(&file).to_string(), sentence);
        assert_eq!(
            open(converted(&file, Format::Native)).header(),
            open(&file).header()
        );
    }
    let always = VERSION_2
        .replace(PAUSE, "")
        .replace(r#"passed":true"#, r#"passed":false"#);
    assert_has(
        &finding(&always).to_string(),
        "the test fails in any order tried",
    );
}

#[test]
fn a_schedule_that_does_not_fit_its_trace_still_gives_a_report() {
    let kinds = ["pause", "next", "timeout", "sleep", "spurious"];
    let kinds = kinds.map(|kind| format!(r#"{{"{kind}":77}}"#));
    for kind in kinds.iter().map(String::as_str).chain([r#""waiter""#]) {
        for (thread, events) in [(9, 0), (0, u64::MAX), (1, 2)] {
            let file = VERSION_2.replace(PAUSE, &format!("[{thread},{events},{kind}]"));
            assert_has(&finding(&file).to_string(), "crashes");
        }
    }
}

#[test]
fn a_thread_that_stays_paused_is_not_placed_before_its_last_operation() {
    let file = (VERSION_2.replace(PAUSE, r#"[0,1,{"pause":null}]"#)).replace(
        r#"{"schedule""#,
        "{\"stack\":{\"frames\":[5,6],\"thread\":0}}\n{\"schedule\"",
    );
    let sentence = "main was paused after `Queue::clear` at src/pool.rs:71";
    assert_has(&finding(&file).to_string(), sentence);
}

#[test]
fn a_damaged_stack_is_an_error_with_its_line() {
    let file = VERSION_2.replace("[5,6]", "[5,60]");
    assert_has(&error(file), "line 11: frame 60 is not defined");
    let file = VERSION_2.replace(r#""std""#, r#""other""#);
    assert_has(&error(file), "is not a frame's origin");
}

#[test]
fn frames_stay_text_in_the_timeline() {
    let file = VERSION_2
        .replace("self.tail();", "<script>")
        .replace("pool.rs", "<b>`");
    let (findings, mut page) = ([finding(&file)], Vec::new());
    let report = Report {
        findings: &findings,
        ..Report::default()
    };
    report.write_html(&mut page).unwrap();
    let page = String::from_utf8(page).unwrap();
    assert_has(&page, "&lt;script&gt;");
    assert!(!page.contains("<script") && !page.contains("src/<b>"));
}
