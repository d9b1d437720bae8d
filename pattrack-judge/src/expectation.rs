//! Whether a failure is the one that a test's attribute asks for.

use pattrack_formats::{Finding, FindingKind};

/// How a test says that it should fail. It displays as the complaint that it did not.
#[derive(Clone, Copy, Debug)]
pub enum Expected<'a> {
    /// `should_violate`.
    Violation {
        /// A test that names patterns must not pass on some unrelated panic.
        names_patterns: bool,
    },
    /// `#[should_panic]`, with a text that may be empty.
    Panic(&'a str),
}

impl Expected<'_> {
    /// Whether one of `findings` meets it. See [`failure_text`] for the `panic_messages`.
    pub fn is_met(self, findings: &[Finding], panic_messages: &[String]) -> bool {
        match self {
            _ if findings.is_empty() => false,
            Self::Violation { names_patterns } => {
                !names_patterns || findings.iter().any(|it| it.pattern().is_some())
            }
            Self::Panic(text) => failure_text(findings, panic_messages).contains(text),
        }
    }
}

/// The text in which `#[should_panic(expected = …)]` looks.
///
/// Of a panic it has only the messages: the root panic's, and the body's own if that passed it on. Of
/// another failure it has the report, less what comes from the test's own name and source.
pub fn failure_text(findings: &[Finding], panic_messages: &[String]) -> String {
    let others = findings.iter().filter(|it| it.kind() != FindingKind::Panic);
    let mut parts = panic_messages.to_vec();
    parts.extend(others.map(Finding::without_source));
    parts.join("\n")
}
