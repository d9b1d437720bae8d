//! A pattern as it is saved and reported.

use crate::escape::printable;

/// A pattern's text, with what its author said about it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamedPattern {
    /// The pattern.
    pub text: String,
    /// The name that it was declared with.
    pub name: Option<String>,
    /// Its doc comment.
    pub doc: Option<String>,
}

impl NamedPattern {
    /// `the pattern …`, for messages.
    pub fn describe(&self) -> String {
        match &self.name {
            Some(name) => format!("the pattern {}", printable(name)),
            None => {
                let words: Vec<&str> = self.text.split_whitespace().collect();
                format!("the pattern `{}`", printable(&words.join(" ")))
            }
        }
    }
}
