//! A pattern that is ready to be checked.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::error::{Fault, ParseError};
use super::sequence::{self, Sequence, members};
use super::step::Step;
use super::{expand, lint, parser};

/// A parsed pattern. Clones share its parts.
///
/// ```
/// use pattrack_core::pattern::Pattern;
///
/// let pattern = Pattern::parse("close(b) -> (read(b) | write(b))")?;
/// assert_eq!(pattern.steps()[2].to_string(), "write(b)");
/// assert_eq!(pattern.alternatives(), [[0, 1], [0, 2]]);
/// # Ok::<(), pattrack_core::pattern::ParseError>(())
/// ```
#[derive(Clone)]
pub struct Pattern(Arc<Parts>);

struct Parts {
    text: String,
    steps: Vec<Step>,
    sequences: Vec<Sequence>,
    compared_fields: Vec<u64>,
    alternatives: Vec<Vec<usize>>,
    warnings: Vec<String>,
}

impl Pattern {
    /// Parses `text`, or says what is wrong with it and where.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::build(text).map_err(|fault| ParseError::new(text, fault))
    }

    fn build(text: &str) -> Result<Self, Fault> {
        let syntax = parser::parse(text)?;
        let mut sequences = Vec::new();
        let mut alternatives = Vec::new();
        let mut warnings = Vec::new();
        let expanded = expand::expand(&syntax)?;
        let only = expanded.len() == 1;
        for alternative in expanded {
            let first = sequences.len();
            for order in &alternative.orders {
                sequences.push(Sequence::new(&syntax, order, &alternative.pairs));
            }
            if let Some(warning) = lint::never_matches(&syntax, &sequences[first..], only) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            alternatives.push(members(alternative.steps).collect());
        }
        Ok(Self(Arc::new(Parts {
            text: text.to_owned(),
            compared_fields: sequence::compared_fields(&syntax, &sequences),
            steps: syntax.steps,
            sequences,
            alternatives,
            warnings,
        })))
    }

    /// The text that was parsed.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Why the pattern, or an alternative of it, can never match.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The steps as written, from left to right.
    pub fn steps(&self) -> &[Step] {
        &self.0.steps
    }

    /// For each way to choose among the `|`s, the indices of the [steps](Self::steps) that it
    /// needs, in ascending order.
    pub fn alternatives(&self) -> &[Vec<usize>] {
        &self.0.alternatives
    }

    /// The sequences whose union is the pattern.
    pub(crate) fn sequences(&self) -> &[Sequence] {
        &self.0.sequences
    }

    /// For each step, the set of [`Field`](sequence::Field)s that some sequence compares.
    pub(crate) fn compared_fields(&self) -> &[u64] {
        &self.0.compared_fields
    }
}

impl FromStr for Pattern {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text)
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.text()).finish()
    }
}
