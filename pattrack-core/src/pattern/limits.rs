//! How large a pattern may be.

/// The most bytes in a pattern's text.
pub(crate) const MAX_LENGTH: usize = 16_384;
/// The most parentheses open at once.
pub(crate) const MAX_NESTING: usize = 32;
/// The most steps written in one pattern.
pub(crate) const MAX_STEPS: usize = 64;
/// The most keys in one step.
pub(crate) const MAX_KEYS: usize = 32;
/// The most sequences that a pattern's `|` and `&` may expand to.
pub(crate) const MAX_EXPANSIONS: usize = 10_000;
