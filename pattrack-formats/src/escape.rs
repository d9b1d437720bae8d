//! Keeping users' text as text, in terminals, shells, JSON and HTML.

use std::fmt::Write;

use pattrack_core::text::is_hidden;
pub use pattrack_core::text::printable;
pub(crate) use pattrack_core::text::{clip, clip_start, width};

/// `text` as the content of an HTML element or of a quoted attribute.
pub(crate) fn html(text: &str) -> String {
    let mut safe = String::new();
    for c in printable(text).chars() {
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\'' => safe.push_str("&#39;"),
            _ => safe.push(c),
        }
    }
    safe
}

/// `text` as one word of a shell's command line.
///
/// ```
/// assert_eq!(pattrack_formats::shell_word("pool::close"), "pool::close");
/// assert_eq!(pattrack_formats::shell_word("it's $HOME"), r"'it'\''s $HOME'");
/// ```
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-:./,=@+".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("'{}'", printable(text).replace('\'', r"'\''")),
    }
}

/// `text` as a JSON string.
pub(crate) fn json_string(text: &str) -> String {
    let escaped = text.replace('\\', r"\\").replace('"', r#"\""#);
    format!("\"{}\"", inert_json(&escaped.replace('\n', r"\n")))
}

/// The same JSON value, without the characters that JSON allows in a string but that a terminal,
/// GitHub Actions or an enclosing `<script>` would act on.
pub(crate) fn inert_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        // A raw newline can only be layout, and the others can only be inside a string.
        if c == '<' || (c == '[' && safe.ends_with("##")) || (is_hidden(c) && c != '\n') {
            let _ = write!(safe, "\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}
