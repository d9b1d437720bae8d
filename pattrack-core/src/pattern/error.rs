//! Parse errors, and the caret that points at them.

use std::error::Error;
use std::fmt;
use std::ops::Range;

/// The most characters shown before a fault, of it, and after it.
const CONTEXT: usize = 48;

/// A message about some bytes of a pattern.
pub(super) struct Fault {
    message: String,
    span: Range<usize>,
}

impl Fault {
    pub(super) fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        Self {
            message: message.into(),
            span,
        }
    }
}

/// Why a text is not a pattern. It displays as the message, the line and a caret under the fault.
///
/// ```
/// let error = pattrack_core::pattern::Pattern::parse("close(b) -> -> write(b)").unwrap_err();
/// assert_eq!(
///     error.to_string(),
///     "expected a step, found `->`\n  close(b) -> -> write(b)\n              ^^"
/// );
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    message: String,
    span: Range<usize>,
    picture: String,
}

impl ParseError {
    pub(super) fn new(text: &str, fault: Fault) -> Self {
        Self {
            message: printable(&fault.message),
            picture: picture(text, &fault.span),
            span: fault.span,
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the pattern that are at fault. It is empty where something is missing.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.message, self.picture)
    }
}

impl Error for ParseError {}

/// The line on which `span` starts, and a line of carets.
fn picture(text: &str, span: &Range<usize>) -> String {
    let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let rest = text[span.start..].lines().next().unwrap_or("");
    let (fault, after) = rest.split_at(span.len().min(rest.len()));

    let before = &text[start..span.start];
    let before = match before.char_indices().nth_back(CONTEXT) {
        Some((at, cut)) => format!("…{}", printable(&before[at + cut.len_utf8()..])),
        None => printable(before),
    };
    let margin = if text.trim_end().contains('\n') {
        format!("  {} | ", text[..start].matches('\n').count() + 1)
    } else {
        "  ".to_owned()
    };
    let (fault, after) = (printable(&excerpt(fault)), printable(&excerpt(after)));
    let indent = " ".repeat(margin.len() + width(&before));
    let carets = "^".repeat(width(&fault).max(1));
    format!("{margin}{before}{fault}{after}\n{indent}{carets}")
}

/// The start of `text`, with an ellipsis if there is more.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((at, _)) => format!("{}…", &text[..at]),
        None => text.to_owned(),
    }
}

/// Whether `c` would be invisible, or would act on a terminal.
pub(super) fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}'
                | '\u{2060}'..='\u{2069}' | '\u{feff}'
        )
}

fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push_str("    "),
            _ if is_hidden(c) => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

/// The terminal columns that `text` takes. The ranges are the main blocks of combining and of wide
/// characters; a full Unicode table would be a dependency in every user's build.
fn width(text: &str) -> usize {
    let columns = |c: char| match u32::from(c) {
        0x300..=0x36f | 0x483..=0x489 | 0x591..=0x5bd | 0x64b..=0x65f | 0x941..=0x948 | 0x94d => 0,
        0x1160..=0x11ff | 0x1ab0..=0x1aff | 0x1dc0..=0x1dff | 0x20d0..=0x20ff => 0,
        0x3099..=0x309a | 0xfe00..=0xfe0f | 0xfe20..=0xfe2f => 0,
        0x1100..=0x115f | 0x2e80..=0xa4cf | 0xac00..=0xd7a3 | 0xf900..=0xfaff => 2,
        0xfe30..=0xfe6f | 0xff00..=0xff60 | 0xffe0..=0xffe6 => 2,
        0x1f300..=0x1faff | 0x20000..=0x3fffd => 2,
        _ => 1,
    };
    text.chars().map(columns).sum()
}
