//! How large a file's parts may be.

/// The most bytes in one line of a trace file or a file of patterns.
pub const MAX_LINE_BYTES: usize = 16 << 20;
