//! How the judge's results read.

use std::fmt;

use crate::expectation::Expected;
use crate::rules::Doubt;

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax(pattern, warning) => write!(f, "in {pattern}: {warning}"),
            Self::NeverOccurred(steps, pattern) => {
                write!(f, "{steps} of {pattern} never occurred.")
            }
            Self::Unreproduced(pattern) => write!(
                f,
                "a violation of {pattern} was predicted, but a steered run did not show it."
            ),
            Self::OnlyReplayed => {
                f.write_str("the replayed schedule passed, and no other was tried.")
            }
        }
    }
}

impl fmt::Display for Expected<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the test is marked ")?;
        match self {
            Self::Violation { .. } => f.write_str("`should_violate`, but no pattern was violated"),
            Self::Panic("") => f.write_str("`#[should_panic]`, but no run failed"),
            Self::Panic(text) => write!(f, "`#[should_panic]`, but no run failed with {text:?}"),
        }
    }
}
