//! The size of a text report.

/// The widest line that a report lays out by choice.
pub(crate) const PAGE_WIDTH: usize = 100;
/// The lines that an ordinary failure fits in.
pub(crate) const PAGE_LINES: usize = 50;
