//! The parser, its errors and its warnings.

use super::parse;
use super::script::Line;
use crate::pattern::limits::{MAX_KEYS, MAX_LENGTH, MAX_NESTING, MAX_STEPS};
use crate::pattern::{Pattern, nearest};
use crate::trace::Phase;

fn error(text: &str) -> String {
    Pattern::parse(text).unwrap_err().to_string()
}

#[test]
fn steps_display_as_written() {
    for text in [
        "Mutex::lock",
        r#"t1: f.enter(x, _, -3, "a\"b\u{1b}", true) as k in j"#,
        r#""writer": @"src\\pool.rs:40" in k"#,
        "@17",
        "größe.exit(値, नमस्ते)",
        "where(in) as as",
    ] {
        assert_eq!(parse(text).steps()[0].to_string(), text);
    }
    assert_eq!(parse(" a :: b\t( )\r\n").steps()[0].to_string(), "a::b");
}

#[test]
fn steps_describe_themselves() {
    let pattern = parse("f.exit(x, _) -> g -> @3");
    let described = pattern
        .steps()
        .iter()
        .map(|step| (step.name(), step.phase(), step.key_count()));
    assert!(described.eq([
        (Some("f"), Some(Phase::Exit), 2),
        (Some("g"), None, 0),
        (None, None, 0)
    ]));
}

#[test]
fn arrows_bind_tighter_than_and_and_that_than_or() {
    assert_eq!(
        parse("a -> b & c | d").alternatives(),
        [vec![0, 1, 2], vec![3]]
    );
    assert_eq!(
        parse("a -> (b | c) & d").alternatives(),
        [[0, 1, 3], [0, 2, 3]]
    );
}

#[test]
fn a_location_matches_whole_path_components() {
    let fits =
        |pattern, location| parse(pattern).steps()[0].fits(&Line::new(0, "a", location).site);
    for location in [
        "src/pool.rs:40",
        "crates/a/src/pool.rs:40",
        r"C:\a\src\pool.rs:40",
    ] {
        assert!(fits(r#"@"src/pool.rs:40""#, location), "{location}");
    }
    for location in [
        "mysrc/pool.rs:40",
        "src/pool.rs:400",
        "pool.rs:40",
        "é/pool.rs:40",
    ] {
        assert!(!fits(r#"@"src/pool.rs:40""#, location), "{location}");
    }
    assert!(fits("@17", "17") && !fits("@17", "117") && !fits("@17", "a.rs:17"));
}

#[test]
fn an_error_names_the_fault_and_points_at_it() {
    for (text, fault, message) in [
        ("", "", "expected a step, found the end of the pattern"),
        ("a -> ", "", "expected a step, found the end of the pattern"),
        (
            "a b",
            "b",
            "expected `->`, `|`, `&`, `where` or the end of the pattern, found `b`",
        ),
        ("(a -> b", "(", "this `(` is never closed"),
        ("a(x y)", "y", "expected `,` or `)`, found `y`"),
        (
            "a.entry",
            "entry",
            "expected `enter` or `exit` after `.`, found `entry`",
        ),
        ("a(\"x)", "\"x)", "this string has no closing `\"`"),
        (
            "a(0x1f)",
            "0x1f",
            "an integer has only decimal digits; put other text in quotes",
        ),
        ("a → b", "→", "unexpected `→`; steps are joined by `->`"),
        (
            "@pool",
            "pool",
            "expected an integer or a quoted location after `@`, found `pool`",
        ),
        (
            "1: a",
            "1",
            "expected a thread variable or a quoted thread name, found `1`",
        ),
        ("true: a", "true", "expected a variable, found `true`"),
        (
            "t: a(t)",
            "t",
            "`t` already stands for a thread, so it cannot be a key",
        ),
        ("a(x) where x != z", "z", "no step has the variable `z`"),
        (
            "t: a(x) where x != t",
            "x != t",
            "cannot compare a key with a thread",
        ),
    ] {
        let error = Pattern::parse(text).unwrap_err();
        assert_eq!((&text[error.span()], error.message()), (fault, message));
    }
}

#[test]
fn the_caret_is_under_the_fault() {
    let picture = |text| error(text).split_once('\n').unwrap().1.to_owned();
    assert_eq!(picture("a ->"), "  a ->\n      ^");
    assert_eq!(picture("é(値) 値"), "  é(値) 値\n        ^^");
    assert_eq!(picture("e\u{301}\t?"), "  e\u{301}    ?\n       ^");
    assert_eq!(picture("a ->\r\n  b c\r\n-> d"), "  2 |   b c\n          ^");
    assert_eq!(picture("a \u{1b}[2J"), "  a \\u{1b}[2J\n    ^^^^^^");
    let (name, part) = ("n".repeat(1_000), "n".repeat(47));
    let expected = format!("  …{part} ? {part}…\n{}^", " ".repeat(51));
    assert_eq!(picture(&format!("{name} ? {name}")), expected);
}

#[test]
fn each_limit_is_reachable_and_then_refused() {
    let joined = |item: &str, count, by| vec![item; count].join(by);
    type OfSize<'a> = &'a dyn Fn(usize) -> String;
    let cases: [(OfSize<'_>, usize, &str); 5] = [
        (&|n| "a".repeat(n), MAX_LENGTH, "at most 16384 bytes"),
        (&|n| joined("a", n, "->"), MAX_STEPS, "at most 64 steps"),
        (
            &|n| format!("a({})", joined("x", n, ",")),
            MAX_KEYS,
            "at most 32 keys",
        ),
        (
            &|n| format!("{}a{}", "(".repeat(n), ")".repeat(n)),
            MAX_NESTING,
            "at most 32 deep",
        ),
        (&|n| joined("(a|b)", n, "->"), 13, "at most 10000 sequences"),
    ];
    for (pattern, limit, message) in cases {
        parse(&pattern(limit));
        assert!(error(&pattern(limit + 1)).contains(message), "{message}");
    }
    assert!(error(&joined("a", MAX_STEPS, "&")).contains("at most 10000 sequences"));
    assert!(error(&format!("a{}", "é".repeat(MAX_LENGTH))).contains("at most 16384 bytes"));
}

#[test]
fn a_pattern_that_can_never_match_gets_a_warning() {
    for (text, reason) in [
        ("a(x) where x != x", "`x` cannot differ from itself"),
        ("f as k in k", "the call `k` cannot be its own caller"),
        (
            "f as k -> g.exit as k",
            "the call `k` cannot have two names",
        ),
        (
            "f.exit as k -> a in k",
            "the call `k` has no event after its exit",
        ),
        (
            "a in k -> f as k",
            "the call `k` has no event before its entry",
        ),
        (
            "@1 as k -> @2 as k -> @3 as k",
            "the call `k` has only one entry and one exit",
        ),
        (
            "t: a in k -> u: b in k",
            "`t: a in k` and `u: b in k` name two threads, but a call stays on one unless it is async",
        ),
    ] {
        assert_eq!(
            parse(text).warnings(),
            [format!("the pattern can never match: {reason}")]
        );
    }
    assert!(parse("a | f as k in k").warnings()[0].starts_with("an alternative of the pattern"));
    assert!(parse("f as k & a in k & f.exit as k").warnings().is_empty());
}

#[test]
fn the_nearest_names_come_first() {
    let names = ["close", "clone", "Close", "write", "close", "Mutex::lock"];
    assert_eq!(nearest("closed", names), ["Close", "close", "clone"]);
    assert_eq!(nearest("RwLock::lok", names), ["Mutex::lock"]);
    assert!(nearest("iterate", names).is_empty());
}
