//! Parse errors, and the caret that points at them.

use std::error::Error;
use std::fmt;
use std::ops::Range;

use crate::text::{self, clip, clip_start, width};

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

    let before = printable(&clip_start(&text[start..span.start], CONTEXT));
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
    clip(text, CONTEXT).into_owned()
}

fn printable(text: &str) -> String {
    text::printable(&text.replace('\t', "    ")).into_owned()
}
