//! What a test's patterns and attributes make of its result.

use pattrack_formats::Finding;
use pattrack_judge::{Expected, findings};

use super::trial::Trial;
use crate::error::Error;
use crate::suite::Test;
use crate::verdict::{Note, Outcome, TestResult, Verdict, Warning};

/// Makes sure that runs which have all passed gave the test's patterns something to check.
pub(super) fn vet_pass(trial: &mut Trial<'_>, outcome: Outcome) -> Result<Outcome, Error> {
    let patterns = &trial.test.patterns;
    let has_one_order = matches!(&outcome, Outcome::Unchecked(why) if why.is_no_choice());
    if !has_one_order && !matches!(outcome, Outcome::Passed) {
        return Ok(outcome);
    }
    let doubts = patterns.vet_pass()?;
    if has_one_order && !patterns.has_checked() {
        return Ok(outcome);
    }
    (trial.warnings).extend(doubts.into_iter().map(Warning::Doubt));
    Ok(Outcome::Passed)
}

/// Turns the failure that a pattern test asks for into a pass, and its pass into a failure.
pub(super) fn settle(test: &Test, mut result: TestResult) -> TestResult {
    let Some(declaration) = test.patterns.declaration() else {
        return result;
    };
    let violation = (declaration.should_violate).then_some(Expected::Violation {
        names_patterns: declaration.own > 0,
    });
    let panic = declaration.should_panic.as_deref().map(Expected::Panic);
    // A pattern that the test knows nothing of is never meant.
    let is_declared = |text| declaration.patterns.iter().any(|it| it.0 == text);
    let is_known = |it: &Finding| it.pattern().map(str::to_owned).is_none_or(is_declared);
    for expected in violation.into_iter().chain(panic) {
        match &mut result.verdict {
            Verdict::Failed(findings) => {
                let known: Vec<_> = findings.iter().filter(|it| is_known(it)).cloned().collect();
                if expected.is_met(&known, &result.panic_messages) {
                    result.verdict = Verdict::Passed;
                    result.output.clear();
                } else if known.len() == findings.len() {
                    findings[0].add_note(&Note::Unmet(expected.to_string()).to_string());
                }
            }
            Verdict::Unchecked(why) if !why.is_no_choice() => {}
            _ => {
                let complaint = expected.to_string();
                result.verdict = Verdict::Failed(vec![findings::without_run("", &complaint)]);
                result.panic_messages = vec![complaint];
            }
        }
    }
    result
}
