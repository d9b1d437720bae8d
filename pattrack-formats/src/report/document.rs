//! All that one check found.

use std::io::{self, Write};

use super::html;
use crate::Finding;

/// What one check found.
#[derive(Clone, Copy, Debug, Default)]
pub struct Report<'a> {
    /// The name of the test or the trace file.
    pub title: &'a str,
    /// The failures.
    pub findings: &'a [Finding],
    /// Reasons to doubt that the check checked what was meant.
    pub warnings: &'a [String],
}

impl Report<'_> {
    /// Writes one self-contained HTML page, with no scripts.
    ///
    /// It quotes the lines that steps point to, from source files in the current project only.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(html::page(self.title, self.findings, self.warnings).as_bytes())
    }

    /// Writes one JSON object, which `docs/traces.md` describes.
    #[cfg(feature = "read")]
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut report = serde_json::Map::new();
        report.insert("title".to_owned(), self.title.into());
        report.insert(
            "violations".to_owned(),
            serde_json::to_value(self.findings)?,
        );
        report.insert("warnings".to_owned(), self.warnings.into());
        super::json::write_json(report, out)
    }
}
