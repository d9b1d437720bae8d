//! What a check found, as a value, as a report and as JSON.

use std::fmt;

use pattrack_formats::Finding;
use pattrack_formats::report::{self, Color, JSON_VERSION};
use pattrack_judge::failure_text;
use serde_core::ser::{Serialize, SerializeStruct, Serializer};

/// What a [`Check`](crate::Check) found. It displays as the report.
///
/// It serializes as an object with `version`, `passed`, `exhaustive`, `runs`, `violations`, `error`
/// and `warnings`. Each of the violations is as `pattrack check --format json` has it.
#[derive(Clone)]
#[must_use = "a failed check does not panic; look at `passed`"]
pub struct Outcome {
    pub(crate) runs: usize,
    pub(crate) findings: Vec<Finding>,
    /// The message of the panic that failed the run, and of the body's own if it passed that on.
    pub(crate) panic_messages: Vec<String>,
    pub(crate) error: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// If every schedule was checked, the places of the loops whose idle rounds were left out.
    pub(crate) exhausted: Option<Vec<String>>,
}

impl Outcome {
    /// That of a check with no run yet. It counts as a pass, so users cannot make one.
    pub(crate) fn new() -> Self {
        Self {
            runs: 0,
            findings: Vec::new(),
            panic_messages: Vec::new(),
            error: None,
            warnings: Vec::new(),
            exhausted: None,
        }
    }

    /// Whether there was neither a violation, a deadlock, a panic nor an [error](Self::error).
    pub fn passed(&self) -> bool {
        self.findings.is_empty() && self.error.is_none()
    }

    /// Whether it passed in the exhaustive mode, and no schedule was left to try.
    pub fn is_exhaustive(&self) -> bool {
        self.exhausted.is_some()
    }

    /// The runs up to and including the first that failed.
    pub fn runs(&self) -> usize {
        self.runs
    }

    /// The failing run's violations, and then its deadlock or panic.
    pub fn violations(&self) -> &[Finding] {
        &self.findings
    }

    /// Why the check could not be made, or checked nothing.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }

    /// Reasons to doubt a pass. They have been printed already, past the harness's output capture.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The text in which `#[should_panic(expected = …)]` looks.
    pub(crate) fn payload(&self) -> String {
        let mut parts = vec![failure_text(&self.findings, &self.panic_messages)];
        parts.extend(self.error.iter().map(|error| format!("error: {error}")));
        parts.join("\n")
    }

    pub(crate) fn report(&self, color: Color) -> String {
        let findings = self.findings.iter();
        let mut parts: Vec<String> = findings.map(|f| report::text(f, color)).collect();
        parts.extend(self.error.iter().map(|error| format!("error: {error}")));
        if parts.is_empty() {
            let plural = if self.runs == 1 { "" } else { "s" };
            parts.push(match &self.exhausted {
                None => format!("no violation in {} run{plural}", self.runs),
                Some(_) => format!(
                    "no violation in an exhaustive search of {} execution{plural}",
                    self.runs
                ),
            });
            let waits = self.exhausted.iter().flatten();
            parts.extend(
                waits.map(|at| format!("It left out idle rounds of the loop that waits at {at}.")),
            );
        }
        parts.extend(self.warnings.iter().map(|text| format!("warning: {text}")));
        report::inert(&parts.join("\n\n"))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report(Color::Off))
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Outcome", 7)?;
        object.serialize_field("version", &JSON_VERSION)?;
        object.serialize_field("passed", &self.passed())?;
        object.serialize_field("exhaustive", &self.is_exhaustive())?;
        object.serialize_field("runs", &self.runs)?;
        object.serialize_field("violations", &self.findings)?;
        object.serialize_field("error", &self.error)?;
        object.serialize_field("warnings", &self.warnings)?;
        object.end()
    }
}
