//! Builds the findings of a failed run.

use pattrack_formats::native::Header;
use pattrack_formats::save::Destination;
use pattrack_formats::{Context, Finding};
use pattrack_judge::findings as shared;
use pattrack_search::hash;

use super::failure::{add_circumstances, describe};
use super::token::add_replay;
use crate::checker::Checker;
use crate::env::output_folder;
use crate::error::Error;
use crate::judged::{FailureKind, Fault, Judged};
use crate::reproduce::{Attempt, attempt};

/// The report of `run`. `attempts` has one entry for each of its violations.
pub(crate) fn findings(
    checker: &mut Checker<'_>,
    run: &mut Judged,
    attempts: Vec<Attempt>,
) -> Result<Vec<Finding>, Error> {
    let mut findings = Vec::new();
    let is_steered = run.plan.is_some() && run.execution.is_none();
    let has_passed = checker.executor.has_passed;
    let context = Context {
        interleaving: is_steered.then(|| shared::interleaving(&run.summary(), has_passed)),
        ..Context::default()
    };
    for (violation, attempt) in run.violations.clone().iter().zip(attempts) {
        let (trace, rules) = (&mut run.recording.trace, &checker.executor.rules);
        let context = Some(&context).filter(|_| violation.observed && is_steered);
        let mut finding = shared::violation(trace, rules, violation, context)?;
        let kind = FailureKind::Pattern(violation.pattern);
        add_replay(checker, run, &mut finding, attempt, kind)?;
        findings.push(finding);
    }
    let failure = run
        .fault
        .as_ref()
        .map(|fault| describe(&run.recording, fault));
    let failure = failure.transpose()?;
    if let (Some(failure), Some(fault)) = (&failure, run.fault.clone()) {
        let mut finding = Finding::failure_in(&mut run.recording.trace, failure, &context)?;
        add_circumstances(&mut finding, &run.recording, &fault);
        let kind = match fault {
            Fault::Panic(_) => FailureKind::Panic,
            Fault::Stuck => FailureKind::Stuck,
        };
        let attempt = attempt(checker, run, None, kind)?;
        add_replay(checker, run, &mut finding, attempt, kind)?;
        findings.push(finding);
    }
    if checker.label.saves && !findings.is_empty() {
        let header = Header {
            patterns: checker.executor.rules.sources.clone(),
            failure,
            context: Some(context),
        };
        let destination = Destination {
            folder: &output_folder(),
            title: checker.label.test.as_deref().unwrap_or("check"),
            hash: hash(checker.label.identity.as_bytes()),
        };
        let events = run.recording.threads.iter().map(|it| it.events).sum();
        destination.save((&mut run.recording.trace, events), &header, &mut findings);
    }
    Ok(findings)
}
