//! The findings of a run that has violated a pattern, or has predicted that.

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Trace, TraceError};
use pattrack_formats::{Context, Finding};

use crate::patterns::Rules;

/// A finding for each of `violations` that `is_shown` by a run.
pub(super) fn findings(
    trace: &mut dyn Trace,
    context: &Context,
    rules: &Rules,
    violations: &[Violation],
    is_shown: impl Fn(&Violation) -> bool,
) -> Result<Vec<Finding>, TraceError> {
    let explain = |violation: &Violation| {
        let source = &rules.sources[violation.pattern];
        let mut finding = Finding::violation(trace, &rules.patterns[violation.pattern], violation)?
            .named(source.name.as_deref(), source.doc.as_deref());
        finding.add_context(trace, context)?;
        if !violation.observed {
            finding.add_note("Reproduced in a steered run, which the replay repeats.");
        }
        Ok(finding)
    };
    violations
        .iter()
        .filter(|it| is_shown(it))
        .map(explain)
        .collect()
}
