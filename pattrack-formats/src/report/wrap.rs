//! Fitting text to the page.

use crate::PAGE_WIDTH;
use crate::escape::{printable, width};

/// `text` as indented lines. A word that is wider than the page stays whole.
pub(super) fn sentence(text: &str) -> Vec<String> {
    let text = printable(text);
    let (mut lines, mut rest, mut indent) = (Vec::new(), &*text, "  ");
    while let Some(space) = break_in(rest, PAGE_WIDTH - indent.len()) {
        lines.push(format!("{indent}{}", &rest[..space]));
        (rest, indent) = (&rest[space + 1..], "    ");
    }
    lines.push(format!("{indent}{rest}"));
    lines
}

/// The space to break `text` at if it is wider than `columns`: after a sentence or a clause if
/// possible, so that phrases stay together.
fn break_in(text: &str, columns: usize) -> Option<usize> {
    if split(text, columns).1.is_empty() {
        return None;
    }
    let limit = split(text, columns + 1).0.len();
    // A command between backticks stays whole, so that it can be copied.
    let mut is_quoted = false;
    let spaces = text.char_indices().filter(|&(_, c)| {
        is_quoted ^= c == '`';
        c == ' ' && !is_quoted
    });
    let spaces: Vec<usize> = spaces.map(|(at, _)| at).collect();
    let (fitting, beyond) = spaces.split_at(spaces.partition_point(|&at| at < limit));
    let after =
        |mark| (fitting.iter()).rfind(|&&at| at > columns / 3 && text[..at].ends_with(mark));
    (after('.')
        .or(after(','))
        .or(fitting.last())
        .or(beyond.first()))
    .copied()
}

/// As much of `text` as fits in `columns`, with a mark if there is more.
pub(super) fn fit(text: &str, columns: usize) -> String {
    let text = printable(text);
    match width(&text) <= columns {
        true => text.into_owned(),
        false => format!("{}…", split(&text, columns.saturating_sub(1)).0),
    }
}

/// The start of `text` that fits in `columns`, and the rest.
pub(super) fn split(text: &str, columns: usize) -> (&str, &str) {
    let mut used = 0;
    let end = text.char_indices().find(|&(at, c)| {
        used += width(&text[at..at + c.len_utf8()]);
        used > columns
    });
    text.split_at(end.map_or(text.len(), |(at, _)| at))
}

/// `text`, and spaces up to `columns`.
pub(super) fn pad(text: &str, columns: usize) -> String {
    format!("{text}{}", " ".repeat(columns.saturating_sub(width(text))))
}
