//! Cases with known verdicts, for every monitor.

use super::Finding::{self, Clean, Observed, Predicted};
use super::script::{Line, Script, object};
use super::{MONITORS, check, parse};
use crate::monitor::check_within;
use crate::trace::{EventId, Key, ThreadId};

#[track_caller]
fn expect(finding: Finding, pattern: &str, trace: &str) {
    for (name, algorithm, limits) in &MONITORS {
        let verdict = check_within(
            &mut Script::parse(trace),
            &[parse(pattern)],
            *algorithm,
            limits,
        );
        assert_eq!(Finding::of(&verdict.unwrap(), 0), finding, "{name}");
    }
}

#[test]
fn the_papers_safe_execution_of_the_player_is_a_violation() {
    let reset = "1:reset.enter 1:clear.enter(1) 1:w(1) 1:clear.exit 1:set(2) 1:reset.exit";
    let play = "2:play.enter 2:add.enter(1) 2:w(1) 2:add.exit 2:set(2) 2:play.exit";
    let safe = format!("0:fork(1) 0:fork(2) {reset} {play}");
    let locked = format!("0:fork(1) 0:fork(2) 1:w(0) {reset} 1:w(0) 2:w(0) {play} 2:w(0)");
    for pattern in [
        r#""T2": add -> "T1": clear -> "T1": set -> "T2": set"#,
        "t1: add(i) in f -> t2: clear(i) in g -> t2: set(c) in g -> t1: set(c) in f",
    ] {
        expect(Predicted, pattern, &safe);
        expect(Clean, pattern, &locked);
    }
}

#[test]
fn write_after_close() {
    let pattern = "close(b) -> write(b)";
    expect(Predicted, pattern, "1:write(5) 2:close(5)");
    expect(Observed, pattern, "1:write(5) 2:close(5) 1:write(5)");
    expect(Clean, pattern, "1:write(5) 2:close(6)");
    expect(Clean, pattern, "1:write(5) 1:w(0) 2:r(0) 2:close(5)");
    expect(Predicted, pattern, "1:write(5) 1:r(0) 2:r(0) 2:close(5)");
    expect(Clean, pattern, "");
}

#[test]
fn an_iterator_is_told_from_the_next_one() {
    let pattern = "next(c, i) -> (push(c) | clear(c)) -> next(c, i)";
    expect(
        Predicted,
        pattern,
        "1:next(0,1) 1:next(0,1) 1:drop(1) 2:clear(0)",
    );
    expect(
        Clean,
        pattern,
        "1:next(0,1) 1:drop(1) 2:clear(0) 1:next(0,2)",
    );
}

#[test]
fn one_event_serves_one_step_of_a_chain_but_both_sides_of_an_and() {
    expect(Clean, "a -> a", "0:a");
    expect(Observed, "a & a", "0:a");
    expect(Clean, "(a -> b) & (b -> a)", "0:a 1:b");
    expect(Predicted, "(a -> b) & (b -> a)", "0:a 0:a 1:b");
}

#[test]
fn a_step_may_be_served_by_any_thread() {
    expect(Predicted, "a -> b", "1:b 2:b 2:w(0) 0:r(0) 0:a");
}

#[test]
fn events_of_two_objects_do_not_make_one_match() {
    let (pattern, trace) = (
        "a -> b(x) -> c(x)",
        "1:b(p) 1:w(1) 1:b(q) 2:c(q) 2:w(2) 2:c(p)",
    );
    expect(Clean, pattern, &format!("{trace} 0:r(1) 0:r(2) 0:a"));
    expect(Predicted, pattern, &format!("{trace} 0:r(1) 0:a"));
    expect(Predicted, pattern, &format!("{trace} 0:r(2) 0:a"));
}

#[test]
fn an_exit_belongs_to_its_entrys_call() {
    let trace = "0:f.enter 0:f.exit 0:g 0:f.enter 0:f.exit";
    expect(Clean, "f.enter -> g -> f.exit", trace);
    expect(Clean, "f -> g -> f.exit", trace);
    expect(Observed, "f.enter as k -> g -> f.exit as j", trace);
    expect(
        Observed,
        "f.enter -> g -> f.exit",
        "0:f.enter 0:f.enter 0:f.exit 0:g 0:f.exit",
    );
}

#[test]
fn an_entry_has_one_exit_even_under_an_and() {
    let trace = "0:f.enter 0:f.exit 0:a 0:g 0:f.enter 0:f.exit";
    expect(Observed, "f.enter -> (f.exit & a) -> g -> f.exit", trace);
    expect(Clean, "(f.enter & a) -> g -> f.exit", trace);
    expect(Observed, "f.enter & (g -> f.exit)", trace);
}

#[test]
fn no_partial_match_is_lost_as_a_table_grows() {
    let write = |n| format!("1:write({n}) 1:write({0}) 1:drop({0}) ", n + 100);
    let writes: String = (0..40).map(write).collect();
    for buffer in 0..40 {
        let (pattern, close) = ("close(b) -> write(b)", format!("2:close({buffer})"));
        expect(Predicted, pattern, &format!("{writes} {close}"));
    }
}

#[test]
fn unbalanced_exits_close_only_their_own_name() {
    expect(Observed, "f.exit -> a", "0:f.exit 0:a");
    expect(Observed, "f as k -> a in k", "0:f.enter 0:g.exit 0:a");
    expect(
        Observed,
        "g as k -> a in k",
        "0:f.enter 0:g.enter 0:f.exit 0:a",
    );
    expect(Clean, "a in k", "0:f.enter 0:g.enter 0:f.exit 0:g.exit 0:a");
}

#[test]
fn a_retired_object_still_differs_from_later_ones() {
    let others: String = (1..100).map(|n| format!("1:a({n}) 1:drop({n}) ")).collect();
    let pattern = "a(x) -> m(x) -> b(y) where x != y";
    expect(
        Observed,
        pattern,
        &format!("1:a(0) 1:m(0) 1:drop(0) {others} 1:b(200)"),
    );
    expect(Clean, pattern, &format!("1:a(0) 1:m(0) {others} 1:b(0)"));
    expect(
        Observed,
        "a(x) -> b(y) where x != y",
        &format!("{others} 1:b(200)"),
    );
}

#[test]
fn where_is_ignored_in_an_alternative_without_its_variables() {
    expect(
        Observed,
        "a(x) -> (b(y) | c) where x != y",
        "0:a(p) 0:b(p) 0:c",
    );
    expect(Clean, "a(x) -> (b(y) | c) where x != y", "0:a(p) 0:b(p)");
}

#[test]
fn a_thread_variable_may_be_a_named_thread_but_not_another_variable() {
    expect(Observed, r#"t: a -> "T0": b"#, "0:a 0:b");
    expect(Clean, "t: a -> u: b", "0:a 0:b");
}

#[test]
fn literals_match_by_text() {
    let mut line = Line::new(0, "a", "");
    line.keys = vec![
        Key::Int(-7),
        Key::Bool(true),
        Key::Text("007".into()),
        Key::Object(object(1)),
    ];
    let mut script = Script::new(vec![line]);
    for (pattern, matches) in [
        ("a(-7, true, 007)", true),
        (r#"a("-7", "true", "007", _)"#, true),
        ("a(7)", false),
        ("a(_, false)", false),
        ("a(_, _, 7)", false),
        (r#"a(_, _, _, "Id#1")"#, false),
        ("a(_, _, _, _, _)", false),
    ] {
        let verdict = check(&mut script, pattern);
        assert_eq!(verdict.occurred(0, 0), matches, "{pattern}");
        assert_eq!(verdict.violations.len(), usize::from(matches), "{pattern}");
    }
}

#[test]
fn a_violation_names_its_events_and_their_order() {
    let verdict = check(
        &mut Script::parse("1:write(5) 1:x 2:x 2:close(5)"),
        "close(b) -> write(b)",
    );
    let violation = &verdict.violations[0];
    let steps = violation
        .steps
        .iter()
        .map(|one| (one.step, one.event, one.thread, one.tick));
    assert!(steps.eq([
        (0, EventId(4), ThreadId(2), 2),
        (1, EventId(1), ThreadId(1), 1)
    ]));
    assert_eq!(
        violation.bindings,
        [("b".to_owned(), Key::Object(object(5)))]
    );
    let part = |(thread, tick)| violation.witness.part(ThreadId(thread), tick);
    assert_eq!(
        [(2, 1), (2, 2), (1, 1), (1, 2)].map(part),
        [Some(0), Some(0), Some(1), None]
    );
}

#[test]
fn each_pattern_gets_its_own_verdict() {
    let patterns = ["c -> a", "a -> b", "b -> a", "z", "c -> b"].map(parse);
    for (name, algorithm, limits) in &MONITORS {
        let mut script = Script::parse("0:a 1:b 0:c 1:b");
        let verdict = check_within(&mut script, &patterns, *algorithm, limits).unwrap();
        let findings = [0, 1, 2, 3, 4].map(|pattern| Finding::of(&verdict, pattern));
        assert_eq!(
            findings,
            [Clean, Observed, Predicted, Clean, Observed],
            "{name}"
        );
    }
}

#[test]
fn a_fault_after_a_violation_is_an_error() {
    for (name, algorithm, limits) in &MONITORS {
        let mut script = Script::parse("0:a 0:b 0:c");
        script.is_cut_off = true;
        let error = check_within(&mut script, &[parse("a")], *algorithm, limits).unwrap_err();
        assert_eq!(error.to_string(), "the trace is cut off", "{name}");
    }
}
