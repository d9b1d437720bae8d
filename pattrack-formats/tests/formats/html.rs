use pattrack_formats::Finding;
use pattrack_formats::report::Report;

use crate::support::{assert_has, violation};

fn page(finding: Finding) -> String {
    let warnings = ["<script>".to_owned()];
    let report = Report {
        title: "</title><script>",
        findings: &[finding],
        warnings: &warnings,
    };
    let mut page = Vec::new();
    report.write_html(&mut page).unwrap();
    String::from_utf8(page).unwrap()
}

/// The labels of each panel, from top to bottom.
fn panels(page: &str) -> Vec<Vec<&str>> {
    let panels = page.split(r#"class="title""#).skip(1);
    let labels = panels.map(|panel| panel.split(r#"class="label""#).skip(1));
    labels
        .map(|texts| {
            texts
                .map(|text| text.split(['>', '<']).nth(1).unwrap())
                .collect()
        })
        .collect()
}

#[test]
fn both_orders_are_drawn_with_locks_and_edges() {
    let trace = "T0|w(x)|1\nT0|a|2\nT1|r(x)|3\nT1|r(x)|3\nT1|acq(l)|4\nT1|b|5\nT1|rel(l)|6\n";
    let page = page(violation(trace, "b -> a"));
    let recorded = ["w(x)", "a", "r(x)", "r(x)", "acq(l)", "b", "rel(l)"];
    let violating = ["w(x)", "r(x)", "r(x)", "acq(l)", "b", "a", "rel(l)"];
    assert_eq!(panels(&page), [recorded, violating]);
    // The second read's edge follows from the first's.
    assert_eq!(page.matches(r#"<path class="edge""#).count(), 2);
    assert_eq!(page.matches(r#"<rect class="span""#).count(), 2);
}

#[test]
fn a_long_run_shows_the_steps_and_where_their_locks_were_taken() {
    let noise = "T0|r(y)|8\nT1|r(y)|9\n".repeat(2000);
    let page = page(violation(
        &format!("T0|acq(l)|1\n{noise}T0|a|2\n{noise}T1|b|3\n{noise}"),
        "b -> a",
    ));
    let recorded = &panels(&page)[0];
    assert!(recorded.len() < 30, "{recorded:?}");
    let rare: Vec<_> = recorded.iter().filter(|label| **label != "r(y)").collect();
    assert_eq!(rare, [&"acq(l)", &"a", &"b"]);
    assert_has(&page, "⋯ 3994 events");
}

#[test]
fn markup_and_escapes_stay_text() {
    let trace = "<script>|acq(<script>)|<script>\n<script>|</script>\x1b[2J(\"><script>)|1";
    let mut finding = violation(trace, "@1").named(Some("<script>"), Some("<script>"));
    finding.add_note("<script>");
    finding.set_replay("t", "<script>");
    let page = page(finding);
    assert_has(&page, r"&lt;/script&gt;\u{1b}[2J(&quot;&gt;&lt;script&gt;)");
    assert!(!page.contains("script>") && !page.contains('\x1b'));
}

#[test]
fn source_is_quoted_relative_to_the_workspace() {
    let location = format!("{}:{}", file!(), line!()); // the quoted line
    assert_has(
        &page(violation(&format!("T0|a|{location}"), "a")),
        "// the quoted line",
    );
}
