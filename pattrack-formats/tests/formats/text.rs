use std::ops::ControlFlow;

use pattrack_core::trace::{Catalog, Event, Trace, TraceError};
use pattrack_formats::MAX_LINE_BYTES;
use pattrack_formats::read::TraceFile;

use crate::support::{assert_has, error, events, open, violation};

#[test]
fn each_operation_has_its_accesses() {
    let trace = "T0|w(x)|1\nT0|r(x)|2\nT0|acq(x)|3\nT0|wait(x)|4\nT0|notify(x)|5\nT0|rel(x)|6\n\
                 T0|req(x)|7\nT0|fork(T1)|8\nT0|join(T1)|9\nT0|begin|10\nT1|f.enter(a, b)|11";
    let expected = [
        "T0 w(x) 1 [Write 0]",
        "T0 r(x) 2 [Read 0]",
        "T0 acq(x) 3 [Write 1]",
        "T0 wait(x) 4 [Write 1]",
        "T0 notify(x) 5 [Write 1]",
        "T0 rel(x) 6 [Write 1]",
        "T0 req(x) 7 []",
        "T0 fork(T1) 8 [Thread 1]",
        "T0 join(T1) 9 [Thread 1]",
        "T0 begin 10 []",
        "T1 f.enter(a, b) 11 []",
    ];
    assert_eq!(events(trace), expected);
}

#[test]
fn a_line_means_the_same_when_its_names_are_known() {
    let names = [
        "",
        "x",
        "1234567",
        "12345678",
        "123456789012345",
        "1234567890123456",
        "a|b",
        "é(y)",
    ];
    let mut once = String::new();
    for name in names {
        for operation in ["r", "w", "acq", "rel", "req", "wait", "fork", "f", "f.exit"] {
            let plain = name.replace('|', "");
            once += &format!("T{plain}|{operation}(v{name})|1{plain}\n");
        }
    }
    let first = events(&once);
    assert_eq!(first.len(), 72);
    assert_eq!(events(once.repeat(2))[72..], first);
}

#[test]
fn a_number_and_its_t_form_name_one_thread() {
    let mut trace = open("T6|fork(9)|1\nT9|a|2\n9|a|3\n6|join(T9)|4\n");
    trace.count_events().unwrap();
    assert_eq!(trace.catalog().threads, ["T6", "T9"]);
    assert_eq!(events("6|fork(9)|1\n9|a|2")[1], "9 a 2 []");
}

#[test]
fn an_operand_is_everything_between_the_outer_parentheses() {
    let trace = "T0|w(a,b|c(d))|1\nT0|r(@2B.org/apache/X$Y.closed_Z)|Player#play(int)";
    let expected = [
        "T0 w(a,b|c(d)) 1 [Write 0]",
        "T0 r(@2B.org/apache/X$Y.closed_Z) Player#play(int) [Read 1]",
    ];
    assert_eq!(events(trace), expected);
}

#[test]
fn a_malformed_line_is_an_error_with_its_number() {
    for (line, cause) in [
        ("garbage", "expected `thread|operation|location`"),
        ("T0|w(x)", "expected `thread|operation|location`"),
        ("T0|w(x)|", "the location is missing"),
        ("T0|w(x|1", "does not end in `)`"),
        ("T0|w(x)y|1", "does not end in `)`"),
        ("|w(x)|1", "the thread is missing"),
        ("T0||1", "the operation is missing"),
        ("T0|w(x)|1|2", "more fields"),
        ("T0|w(x)|1T0|w(x)|1", "more fields"),
        ("T0|acq L|1", "is not `name` or `name(key, …)`"),
        ("T0|acq|1", "needs an operand"),
        ("T0|w()|1", "needs an operand"),
        ("T0|f(a,,b)|1", "a key is empty"),
        ("T0|fork(#1)|1", "cannot start with `#`"),
        ("T0|join(#1)|1", "cannot start with `#`"),
        ("T0|w(x)|1\0", "NUL"),
        ("T0|w(x\0)|1", "NUL"),
    ] {
        let message = error(format!(
            "T0|w(x)|1\r\n\n# note\n{line}\nT0|w(x)|1\nT0|w(x)|1\nT0|w(x)|1\n"
        ));
        assert_has(&message, "trace, line 4: ");
        assert_has(&message, cause);
    }
}

#[test]
fn a_trace_without_events_is_an_error() {
    for empty in ["", "\n\n", "# nothing\n", "\u{feff}"] {
        assert_eq!(error(empty), "trace: the trace has no events");
    }
}

#[test]
fn an_error_keeps_terminal_escapes_as_text() {
    assert_has(&error("x\x1b[2J"), r"`x\u{1b}[2J`");
}

#[test]
fn lines_have_a_limit() {
    assert_has(
        &error(format!("T0|a|1\n{}", "x".repeat(MAX_LINE_BYTES + 1))),
        "line 2: the line is longer",
    );
}

#[test]
fn line_endings_are_counted_across_buffers() {
    for padding in 0..11 {
        let trace = format!(
            "#{}\r\n{}bad",
            " ".repeat(padding),
            "T0|w(x)|1\r\n".repeat(7000)
        );
        assert_has(&error(trace), "line 7002: ");
    }
}

#[test]
fn a_growing_file_plays_as_it_was_when_opened() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "T0|a|1\n").unwrap();
    let mut trace = TraceFile::open(file.path()).unwrap();
    std::fs::write(&file, "T0|a|1\nT0|b|2\n").unwrap();
    assert_eq!(trace.count_events().unwrap(), 1);
}

/// Many batches' worth, with new names all the way and both kinds of line.
fn long_trace() -> Vec<String> {
    let line = |n: usize| match n % 50 {
        0 => format!("T{}|put(k{n}, v)|{n}", n / 500),
        _ => format!("T{}|w(x{})|{}", n / 500, n / 10, n % 3),
    };
    (0..40_000).map(line).collect()
}

/// Up to `most` events, as lines, and how the play ended.
fn play(trace: &mut TraceFile, most: usize) -> (Vec<String>, Result<(), TraceError>) {
    let mut lines = Vec::new();
    let played = trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
        let (thread, site) = (catalog.thread(event.thread), catalog.site(event.site));
        let label = pattrack_formats::label::event(site, event.keys);
        lines.push(format!("{thread}|{label}|{}", site.location));
        if lines.len() == most {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    (lines, played)
}

#[test]
fn a_fault_counts_only_once_the_events_before_it_are_played() {
    let lines = long_trace();
    let mut trace = open(lines.join("\n") + "\nbad\nT0|a|1");
    for most in [1, 15_000, 40_000] {
        let (played, end) = play(&mut trace, most);
        assert!(played == lines[..most] && end.is_ok(), "{end:?}");
    }
    let (played, end) = play(&mut trace, usize::MAX);
    assert!(played == lines);
    assert_has(&end.unwrap_err().to_string(), "line 40001: ");
}

#[test]
fn only_the_four_quick_operations_are_read_as_such() {
    let known = "T0|r(x)|1\nT0|w(x)|1\nT0|acq(x)|1\nT0|rel(x)|1\n";
    for name in ["a", "R", "req", "rex", "wel", "acr", "rr"] {
        let events = events(format!("{known}T0|{name}(x)|1\n{known}"));
        assert_eq!(events[4], format!("T0 {name}(x) 1 []"));
    }
}

#[test]
fn a_line_that_is_one_byte_from_a_known_one_means_what_the_full_parser_says() {
    let known = "T1|r(V1)|1\nT1|rel(1234567)|1234567\nT1234567|w(12345678)|12345678\n";
    let read = |line: &str| {
        let mut trace = open(format!("{known}{line}\n{known}"));
        let (events, end) = play(&mut trace, usize::MAX);
        (events, end.map_err(|error| error.to_string()))
    };
    for line in known.lines() {
        for at in 0..=line.len() {
            for other in ["", "\0", "\t", "\r", "|", ")", "1", "é"] {
                for rest in [&line[at..], line.get(at + 1..).unwrap_or_default()] {
                    let line = format!("{}{other}{rest}", &line[..at]);
                    // No known name starts with a space, so the full parser takes that line.
                    assert_eq!(read(&line), read(&format!(" {line}")), "{line:?}");
                }
            }
        }
    }
}

#[test]
fn a_violation_is_found_among_more_threads_than_may_be_alive_at_once() {
    let turn = |n| format!("T0|fork(T{n})|1\nT{n}|write|2\nT0|join(T{n})|3\n");
    let turns: String = (1..17_000).map(turn).collect();
    let trace = format!("{turns}T0|fork(late)|1\nlate|write|2\nT0|close|4\n");
    let finding = violation(&trace, "close -> write");
    assert_eq!(finding.steps()[1].thread(), "late");
}
