use pattrack_formats::read::{Format, convert};

use crate::support::{VERSION_1, assert_has, converted, open};

const NUMERIC: &str = "T0|fork(1)|1\nT1|acq(5)|2\nT1|w(5)|3\nT1|rel(5)|4\nT1|branch|5\nT0|r(5)|6\n";

fn refusal(trace: impl AsRef<[u8]>, format: Format) -> String {
    let mut out = Vec::new();
    let error = convert(&mut open(trace), format, &mut out).unwrap_err();
    assert_eq!(out, b"");
    error.to_string()
}

#[test]
fn a_trace_survives_a_round_through_every_format() {
    let binary = converted(converted(NUMERIC, Format::Native), Format::RapidBin);
    assert_eq!(
        binary[..18],
        [0, 2, 0, 0, 0, 6, 0, 0, 0, 6, 0, 0, 0, 0, 0, 0, 0, 6]
    );
    assert_eq!(converted(binary, Format::Text), NUMERIC.as_bytes());
    let named = "main|f.enter(a,b)|src/a.rs:1\nmain|w(a|b)|2\n";
    assert_eq!(
        converted(converted(named, Format::Native), Format::Text),
        named.as_bytes()
    );
}

#[test]
fn rapidbin_refuses_what_it_has_no_bits_for() {
    for line in [
        "main|w(1)|1",
        "T1024|w(1)|1",
        "T0|w(x)|1",
        "T0|w(01)|1",
        "T0|w(17179869184)|1",
        "T0|w(1)|32768",
        "T0|wait(1)|1",
        "T0|begin(3)|1",
        "T0|w.enter(1)|1",
    ] {
        assert_has(
            &refusal(format!("{NUMERIC}{line}"), Format::RapidBin),
            "cannot hold event 7",
        );
    }
}

#[test]
fn text_refuses_to_change_an_ordering_or_a_name() {
    let native = String::from_utf8(converted(NUMERIC, Format::Native)).unwrap();
    for (before, after) in [
        (r#"{"read":1}"#, r#"{"read":7}"#),
        (r#"{"read":1}"#, r#"{"write":1}"#),
        (r#"{"read":1}"#, ""),
        ("[],[]]", r#"[],[{"write":0}]]"#),
        (r#""T1""#, r#""T0""#),
        (r#"{"text":"5"}"#, r#"{"int":5}"#),
        ("branch", r"a\nb"),
        ("branch", "a.exit"),
    ] {
        assert_has(
            &refusal(native.replace(before, after), Format::Text),
            "cannot hold event",
        );
    }
    assert_has(
        &refusal(VERSION_1, Format::Text),
        "cannot hold the patterns",
    );
}

#[test]
fn text_refuses_a_first_line_that_would_pass_for_another_format() {
    for thread in ["PK\x03\x04", "{\"a", "\x7f"] {
        let native = String::from_utf8(converted("T0|a|1", Format::Native)).unwrap();
        let trace = native.replace("\"T0\"", &serde_json::to_string(thread).unwrap());
        assert_has(&refusal(trace, Format::Text), "cannot hold event 1");
    }
}

#[test]
fn a_malformed_trace_writes_nothing() {
    assert_has(&refusal(format!("{NUMERIC}oops"), Format::Native), "line 7");
}
