//! `event!` and `pattern!`.

use std::cell::Cell;

use pattrack::{Check, Hashed, Id, Key, event, pattern};

use super::violates;

#[test]
fn keys_are_recorded_in_order() {
    let body = || event!(listed(1 + 1, "two", true,));
    assert!(violates(r#"listed(2, "two", "true")"#, body));
}

#[test]
fn names_may_be_raw_or_qualified() {
    assert!(violates("type -> Pool::move(1)", || {
        event!(r#type);
        event!(Pool::r#move(1));
    }));
}

#[test]
fn a_key_is_borrowed_and_evaluated_once() {
    assert!(violates(r#"borrowed("text", 0)"#, || {
        let (text, count) = (String::from("text"), Cell::new(0));
        event!(borrowed(text, count.replace(count.get() + 1)));
        assert_eq!((text.as_str(), count.get()), ("text", 1));
    }));
}

#[test]
fn a_site_in_a_generic_function_serves_each_instance() {
    fn visit<K: Key + ?Sized>(key: &K) {
        event!(generic_visit(key));
    }
    let body = || {
        visit("a");
        visit(&Id::new());
        visit(&Hashed((1, 2)));
        visit(&7_u8);
    };
    assert!(violates(r#"generic_visit("a") -> generic_visit(7)"#, body));
}

#[test]
fn an_event_is_located_at_its_macro() {
    let (body, line) = (|| event!(located), line!());
    let outcome = Check::new().forbid("located").runs(1).run(body);
    let location = format!("event.rs:{line}");
    assert!(outcome.to_string().contains(&location), "{outcome}");
}

pattern! {
    /// Nothing is `documented`.
    /// That is the rule.
    #[doc(alias = "unseen")]
    DOCUMENTED = "documented";
    ESCAPED = "quoted(\"\u{e9}\") -> \
               documented";
}

#[test]
fn a_report_shows_the_name_and_the_doc_of_a_pattern() {
    let check = Check::new().forbid(DOCUMENTED).runs(1);
    let report = check.run(|| event!(documented)).to_string();
    for text in [
        "DOCUMENTED",
        "Nothing is `documented`.",
        "That is the rule.",
    ] {
        assert!(report.contains(text), "{report}");
    }
    assert!(!report.contains("unseen"), "{report}");
}

#[pattrack::pattern_test(forbid = ESCAPED, should_violate)]
fn a_pattern_may_have_escapes() {
    event!(quoted("é"));
    event!(documented);
}
