use pattrack_formats::read::{ListedPattern, pattern_file};

use crate::support::assert_has;

fn read(text: &str) -> Result<Vec<ListedPattern>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    pattern_file(file.path()).map_err(|error| error.to_string())
}

#[test]
fn names_docs_and_comments_are_told_apart() {
    let text = "\u{feff}# rules\r\n/// One.\r\n/// Two.\r\nuse-after-close = close(b) -> write(b) # why\r\n\
                \r\na(x) -> b(y) where x != y\r\nquoted = \"a -> b\"\r\n\"w\": a -> @\"Player#play\"";
    let listed = read(text).unwrap();
    let listed: Vec<_> = listed
        .iter()
        .map(|ListedPattern { pattern, line }| {
            (
                *line,
                pattern.name.as_deref(),
                pattern.text.as_str(),
                pattern.doc.as_deref(),
            )
        })
        .collect();
    let expected = [
        (
            4,
            Some("use-after-close"),
            "close(b) -> write(b)",
            Some("One.\nTwo."),
        ),
        (6, None, "a(x) -> b(y) where x != y", None),
        (7, Some("quoted"), "a -> b", None),
        (8, None, "\"w\": a -> @\"Player#play\"", None),
    ];
    assert_eq!(listed, expected);
}

#[test]
fn no_patterns_and_repeated_names_are_errors() {
    assert_has(&read("# later\n").unwrap_err(), "no patterns");
    assert_has(
        &read("a = x\na = y").unwrap_err(),
        "line 2: line 1 already has a pattern called `a`",
    );
}
