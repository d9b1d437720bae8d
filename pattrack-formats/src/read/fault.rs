//! What is wrong with a file, and where.

use std::io;

use pattrack_core::trace::TraceError;

use crate::escape::{clip, printable};

/// An error that gathers its place on the way out of a reader.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) cause: String,
    line: Option<u64>,
}

impl Fault {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            line: None,
        }
    }

    pub(super) fn changed() -> Self {
        Self::new("the file changed while it was being read")
    }

    pub(super) fn at_line(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }

    pub(super) fn in_file(self, name: &str) -> TraceError {
        let cause = clip(&self.cause, 400);
        let message = match self.line {
            Some(line) => format!("{name}, line {line}: {cause}"),
            None => format!("{name}: {cause}"),
        };
        TraceError::new(printable(&message).into_owned())
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// A piece of the file, as a message shows it.
pub(super) fn quote(text: &str) -> String {
    format!("`{}`", clip(text, 80))
}
