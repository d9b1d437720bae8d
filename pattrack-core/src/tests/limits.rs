//! What stays cheap, and what is refused. Cost is shown by the limits that a check stays within.

use super::script::Script;
use super::{Finding, NO_WORK, check, parse};
use crate::monitor::{self, Algorithm, Allowance, CheckError, Limit, Limits, check_within};
use crate::trace::Trace;

fn repeat(count: usize, events: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| events(n + 10) + " ").collect()
}

/// Every thread performs `a` to `k` three times, between `first` and `last`.
fn crowd(threads: usize) -> Script {
    let each = |event: &dyn Fn(usize) -> String| repeat(threads, |n| event(n - 9));
    let forks = each(&|thread| format!("0:fork({thread})"));
    let round: String = ('a'..='k')
        .map(|name| each(&|thread| format!("{thread}:{name}")))
        .collect();
    Script::parse(&format!(
        "0:first {forks} {} {forks} 0:last",
        round.repeat(3)
    ))
}

#[test]
fn a_table_that_explodes_costs_no_second_play() {
    let steps = "a -> b -> c -> d -> e -> f -> g -> h -> i -> j -> k";
    for pattern in [
        format!("last -> {steps}"),
        format!("{steps} -> first"),
        format!("{steps} -> last -> a"),
    ] {
        let mut script = crowd(16);
        assert_eq!(check(&mut script, &pattern).violations, []);
        assert_eq!(script.plays, 1);
    }
    let reversed = "k -> k -> k -> k -> j -> i -> h -> g -> f -> e -> d -> c -> b -> a";
    assert_eq!(
        Finding::of(&check(&mut crowd(16), reversed), 0),
        Finding::Predicted
    );
}

#[test]
fn two_steps_that_are_never_on_different_threads_end_the_search_at_once() {
    let others = repeat(16, |t| {
        format!("{t}:a {t}:b {t}:c {t}:d {t}:get({t}) {t}:put({t})")
    });
    let limits = Limits {
        search: Allowance {
            initial: 0,
            per_fit: 32,
        },
        ..Limits::DEFAULT
    };
    let pattern = parse("a -> b -> c -> d -> t: get(x) -> u: put(x)");
    let mut script = Script::parse(&others);
    let verdict = check_within(&mut script, &[pattern], Algorithm::PatternTrack, &limits);
    assert_eq!((verdict.unwrap().violations.len(), script.plays), (0, 1));
}

/// One pass, a small table, little work for each event, and no search to fall back on.
#[track_caller]
fn assert_streams(pattern: &str, trace: &str, table_size: usize) {
    let allowance = Allowance {
        initial: 500,
        per_fit: 4,
    };
    let limits = Limits {
        first_record: 0,
        second_table: allowance,
        table_size,
        ..Limits::DEFAULT
    };
    let mut script = Script::parse(trace);
    let verdict = check_within(
        &mut script,
        &[parse(pattern)],
        Algorithm::PatternTrack,
        &limits,
    );
    assert_eq!(verdict.unwrap().violations, []);
    let has_many_threads = script.catalog().threads.len() > limits.few_threads;
    assert_eq!(script.plays, 1 + usize::from(has_many_threads));
}

const SMALL: usize = 32 << 10;

#[test]
fn matches_that_wait_for_a_retired_object_go() {
    let turns = repeat(2_000, |n| {
        let t = n % 2;
        format!("{t}:w(0) {t}:load(1,{n}) {t}:store(1,{n}) {t}:drop({n}) {t}:w(0)")
    });
    assert_streams(
        "t1: load(a, n) -> t2: store(a) -> t1: store(a, n)",
        &turns,
        SMALL,
    );
    let loops = repeat(2_000, |n| {
        format!("0:next(1,{n}) 0:next(1,{n}) 0:drop({n}) 0:push(1)")
    });
    assert_streams(
        "next(c, i) -> (push(c) | clear(c)) -> next(c, i)",
        &loops,
        SMALL,
    );
}

#[test]
fn matches_that_differ_only_in_retired_objects_merge() {
    let trace = repeat(2_000, |n| format!("0:a({n}) 0:drop({n})"));
    assert_streams(
        "a(x) -> b(y) where x != y",
        &format!("0:b(1) {trace}"),
        SMALL,
    );
}

#[test]
fn matches_that_wait_for_a_finished_call_go() {
    let calls = repeat(2_000, |_| {
        "0:all.enter(1) 0:all.exit(1) 0:add(1)".to_owned()
    });
    assert_streams("all.enter(c) -> add(c) -> all.exit(c)", &calls, SMALL);
}

#[test]
fn an_event_never_scans_other_objects_matches() {
    let trace = repeat(2_000, |n| format!("0:write({n}) 0:close({n})"));
    assert_streams("close(b) -> write(b)", &trace, usize::MAX);
}

#[test]
fn objects_that_are_never_retired_take_linear_work() {
    let loops = repeat(2_000, |n| format!("0:next(1,{n}) 0:next(1,{n}) 0:push(1)"));
    let limits = Limits {
        search: Allowance {
            initial: 0,
            per_fit: 64,
        },
        ..Limits::DEFAULT
    };
    let (mut script, pattern) = (
        Script::parse(&loops),
        parse("next(c, i) -> push(c) -> next(c, i)"),
    );
    let verdict = check_within(&mut script, &[pattern], Algorithm::PatternTrack, &limits);
    assert_eq!((verdict.unwrap().violations.len(), script.plays), (0, 1));
}

fn refusal(script: &mut Script, pattern: &str, algorithm: Algorithm, limits: &Limits) -> Limit {
    match check_within(script, &[parse(pattern)], algorithm, limits) {
        Err(CheckError::Limit { limit, .. }) => limit,
        other => panic!("expected a refusal, got {other:?}"),
    }
}

#[test]
fn the_last_limit_reached_is_an_error() {
    let (mut no_table, mut no_search) = (Limits::DEFAULT, Limits::DEFAULT);
    no_table.table_size = 0;
    (no_search.second_record, no_search.last_record) = (0, 0);
    (no_search.first_table, no_search.second_table) = (NO_WORK, NO_WORK);
    let (one, none) = (
        Allowance {
            initial: 0,
            per_fit: 1,
        },
        NO_WORK,
    );
    for (limits, limit) in [
        (
            Limits {
                search: none,
                ..no_table
            },
            Limit::SearchWork(0),
        ),
        (
            Limits {
                second_record: 0,
                last_record: 9,
                ..no_table
            },
            Limit::RecordSize(9),
        ),
        (
            Limits {
                last_table: one,
                ..no_search
            },
            Limit::TableWork(1),
        ),
        (
            Limits {
                table_size: 9_999,
                ..no_search
            },
            Limit::TableSize(9_999),
        ),
    ] {
        let pattern = "last -> a -> b -> c";
        assert_eq!(
            refusal(&mut crowd(4), pattern, Algorithm::PatternTrack, &limits),
            limit
        );
    }
}

#[test]
fn the_other_algorithms_refuse_at_their_limits() {
    use Algorithm::{AfterSets, Bertoni};
    let all = Limits::DEFAULT;
    for (algorithm, limits, limit) in [
        (
            AfterSets,
            Limits {
                after_sets: 3,
                ..all
            },
            Limit::AfterSets(3),
        ),
        (
            AfterSets,
            Limits {
                after_set_size: 0,
                ..all
            },
            Limit::AfterSetSize(0),
        ),
        (
            AfterSets,
            Limits {
                table_size: 9,
                ..all
            },
            Limit::TableSize(9),
        ),
        (Bertoni, Limits { ideals: 5, ..all }, Limit::Ideals(5)),
        (
            Bertoni,
            Limits {
                ideal_states: 5,
                ..all
            },
            Limit::IdealStates(5),
        ),
    ] {
        let trace = repeat(20, |n| format!("0:w({n})")) + "0:close(10)";
        assert_eq!(
            refusal(
                &mut Script::parse(&trace),
                "close(x) -> w(x)",
                algorithm,
                &limits
            ),
            limit
        );
    }
}

#[test]
fn bertoni_refuses_too_many_threads_by_name() {
    let error = monitor::check(
        &mut Script::parse(&repeat(65, |n| format!("{n}:a"))),
        &[parse("a")],
        Algorithm::Bertoni,
    );
    assert_eq!(
        error.unwrap_err().to_string(),
        "cannot decide \"a\": Bertoni's algorithm reached its limit of 64 threads; \
         use the default algorithm"
    );
}

#[test]
fn the_limit_on_threads_counts_those_alive_at_once() {
    let outcome =
        |trace: &str| monitor::check(&mut Script::parse(trace), &[], Algorithm::PatternTrack);
    let once_each = |threads| repeat(threads, |n| format!("{n}:a"));
    assert_eq!(outcome(&once_each(20_000)).unwrap().events, 20_000);
    assert_eq!(
        outcome(&once_each(16_384).repeat(2)).unwrap().events,
        32_768
    );
    assert_eq!(
        outcome(&once_each(16_385).repeat(2))
            .unwrap_err()
            .to_string(),
        "at event 16385, on thread \"T16394\": at most 16384 threads may be alive at once"
    );
}

#[test]
fn threads_that_take_turns_stream_through_a_small_table() {
    let work = |n| format!("0:fork({n}) {n}:a {n}:f.enter {n}:b");
    let joined = repeat(2_000, |n| format!("{} 0:fork({n})", work(n)));
    let unjoined = repeat(2_000, |n| format!("{} {n}:w(0) 0:r(0) {n}:end", work(n)));
    for pattern in [
        "last -> a -> b -> a",
        "t1: a -> t2: a -> t1: b",
        "f.enter as c -> last -> b in c",
    ] {
        assert_streams(pattern, &format!("{joined} 0:last"), SMALL);
        assert_streams(pattern, &format!("{unjoined} 0:last"), SMALL);
    }
}

#[test]
fn threads_that_are_never_joined_share_their_clocks() {
    let turns = repeat(2_000, |n| {
        format!("0:fork({n}) {n}:a {n}:w(0) {n}:b 0:r(0)")
    });
    let limits = Limits {
        table_size: 0,
        second_record: 4 << 20,
        last_record: 0,
        ..Limits::DEFAULT
    };
    let mut script = Script::parse(&format!("{turns} 0:last"));
    let patterns = [parse("last -> a -> b")];
    let verdict = check_within(&mut script, &patterns, Algorithm::PatternTrack, &limits);
    assert_eq!(verdict.unwrap().violations, []);
}
