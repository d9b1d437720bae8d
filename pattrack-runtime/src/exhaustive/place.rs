//! Source locations, as the exhaustive mode's replay tokens have them.

use std::panic::Location;

use pattrack_scheduler::SiteKey;

/// A source location, in a form that is short and the same in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// A hash of the file's name, without the folders, which differ between machines.
    pub file: u16,
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

impl Place {
    pub(super) fn of(location: &Location<'_>) -> Self {
        Self {
            file: SiteKey::file_hash(location.file()),
            line: location.line(),
            column: location.column(),
        }
    }
}
