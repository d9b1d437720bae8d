//! Builds the findings of a failed run.

use pattrack_formats::Finding;
use pattrack_formats::native::Header;
use pattrack_formats::save::Destination;
use pattrack_search::hash;

use super::failure::{add_circumstances, context, describe};
use super::token::add_replay;
use crate::checker::Checker;
use crate::env::output_folder;
use crate::error::Error;
use crate::reproduce::{Attempt, attempt};
use crate::run::{FailureKind, Fault, Run};

/// The report of `run`. `attempts` has one entry for each of its violations.
pub(crate) fn findings(
    checker: &mut Checker<'_>,
    run: &mut Run,
    attempts: Vec<Attempt>,
) -> Result<Vec<Finding>, Error> {
    let mut findings = Vec::new();
    let context = context(run, checker.executor.has_passed);
    for (violation, attempt) in run.violations.clone().iter().zip(attempts) {
        let (rules, index) = (&checker.executor.rules, violation.pattern);
        let source = &rules.sources[index];
        let mut finding =
            Finding::violation(&mut run.recording.trace, &rules.patterns[index], violation)?
                .named(source.name.as_deref(), source.doc.as_deref());
        if violation.observed && context.interleaving.is_some() {
            finding.add_context(&mut run.recording.trace, &context)?;
        }
        add_replay(
            checker,
            run,
            &mut finding,
            attempt,
            FailureKind::Pattern(index),
        )?;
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
