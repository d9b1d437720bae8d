//! From a failed run to its findings, with their replay tokens and saved files.

mod mishap;
mod replay;

use pattrack_formats::Finding;
use pattrack_formats::native::Header;

use crate::reproduce::{Attempt, attempt};
use crate::runner::{Judged, Mishap, Symptom};
use crate::save;
use crate::search::Search;
use mishap::{circumstances, describe};
use replay::add_replay;

/// The report of `run`. `attempts` has one entry for each of its violations.
pub(crate) fn findings(
    search: &mut Search<'_>,
    run: &mut Judged,
    attempts: Vec<Attempt>,
) -> Result<Vec<Finding>, String> {
    let mut findings = Vec::new();
    for (violation, attempt) in run.violations.clone().iter().zip(attempts) {
        let (rules, index) = (&search.runner.rules, violation.pattern);
        let source = &rules.sources[index];
        let mut finding =
            Finding::violation(&mut run.recording.trace, &rules.patterns[index], violation)
                .map_err(|error| error.to_string())?
                .named(source.name.as_deref(), source.doc.as_deref());
        add_replay(search, run, &mut finding, attempt, Symptom::Pattern(index))?;
        findings.push(finding);
    }
    let failure = run
        .mishap
        .as_ref()
        .map(|mishap| describe(&run.recording, mishap));
    let failure = failure.transpose()?;
    if let (Some(failure), Some(mishap)) = (&failure, run.mishap.clone()) {
        let mut finding =
            Finding::failure(&mut run.recording.trace, failure).map_err(|e| e.to_string())?;
        for note in circumstances(&run.recording, &mishap) {
            finding.add_note(&note);
        }
        let symptom = match mishap {
            Mishap::Panic(_) => Symptom::Panic,
            Mishap::Stuck => Symptom::Stuck,
        };
        let attempt = attempt(search, run, None, symptom)?;
        add_replay(search, run, &mut finding, attempt, symptom)?;
        findings.push(finding);
    }
    if search.label.saves && !findings.is_empty() {
        let header = Header {
            patterns: search.runner.rules.sources.clone(),
            failure,
        };
        save::failure(search.label, &mut run.recording, &header, &mut findings);
    }
    Ok(findings)
}
