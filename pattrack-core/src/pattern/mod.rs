//! The pattern language.
//!
//! A pattern describes an order of events that must not happen. It is *violated* when some
//! reordering of a run that keeps dependent events in order has distinct events for its steps, in
//! the steps' order, with anything in between.
//!
//! `docs/patterns.md` has the grammar.

mod error;
mod expand;
mod lexer;
mod lint;
mod nearest;
mod parser;
mod sequence;
mod step;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use error::ParseError;
pub use nearest::nearest;
pub(crate) use sequence::{Field, Sequence, members};
pub use step::Step;

/// The most bytes in a pattern's text.
pub(crate) const MAX_LENGTH: usize = 16_384;
/// The most parentheses open at once.
pub(crate) const MAX_NESTING: usize = 32;
/// The most steps written in one pattern.
pub(crate) const MAX_STEPS: usize = 64;
/// The most keys in one step.
pub(crate) const MAX_KEYS: usize = 32;
/// The most sequences that a pattern's `|` and `&` may expand to.
const MAX_EXPANSIONS: usize = 10_000;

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

    fn build(text: &str) -> Result<Self, error::Fault> {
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

    /// For each step, the set of [`Field`]s that some sequence compares.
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
