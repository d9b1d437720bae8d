//! A pattern as it is saved and reported.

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
