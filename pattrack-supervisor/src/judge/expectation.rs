//! What a test's patterns and attributes make of its result.

use pattrack_formats::Finding;

use crate::error::Error;
use crate::explain::failure_with_message;
use crate::patterns::Rules;
use crate::suite::Test;
use crate::verdict::{TestResult, Unchecked, Verdict};

/// The final result of a test whose search has ended in `result`.
pub(super) fn settle(test: &Test, mut result: TestResult) -> Result<TestResult, Error> {
    let Some(rules) = test.patterns.rules() else {
        return Ok(result);
    };
    // One thread has one order, and that has been checked.
    if let Verdict::Unchecked(Unchecked::OneThread | Unchecked::OneThreadOfTokio) = result.verdict {
        test.patterns.vet_pass()?;
        if test.patterns.has_checked() {
            result.verdict = Verdict::Passed;
        }
    }
    if let Verdict::Passed = result.verdict {
        result.warnings.extend(test.patterns.vet_pass()?);
    }
    let Some(declaration) = &rules.declaration else {
        return Ok(result);
    };
    if declaration.should_violate {
        // A test that names patterns must not pass on some unrelated panic.
        let is_meant = |it: &Finding| rules.own() == 0 || it.pattern().is_some();
        let complaint = "the test is marked `should_violate`, but no pattern was violated";
        expect(&mut result, rules, &is_meant, complaint)?;
    }
    if let Some(text) = &declaration.should_panic {
        // The replay command, which comes last, has the test's own name in it.
        let has_text = |it: &Finding| {
            let report = it.to_string();
            report
                .rsplit_once("cargo pattrack test")
                .map_or(&*report, |it| it.0)
                .contains(text)
        };
        let complaint = match text.is_empty() {
            true => "the test is marked `#[should_panic]`, but no run failed".to_owned(),
            false => {
                format!("the test is marked `#[should_panic]`, but no run failed with {text:?}")
            }
        };
        expect(&mut result, rules, &has_text, &complaint)?;
    }
    Ok(result)
}

/// Turns a failure that `is_meant` into a pass, and a pass into a failure. A pattern that the test
/// knows nothing of is never meant.
fn expect(
    result: &mut TestResult,
    rules: &Rules,
    is_meant: &dyn Fn(&Finding) -> bool,
    complaint: &str,
) -> Result<(), Error> {
    let declared = &rules.patterns[..rules.declared];
    let is_known = |it: &Finding| {
        it.pattern()
            .is_none_or(|text| declared.iter().any(|it| it.text() == text))
    };
    match &mut result.verdict {
        Verdict::Failed(findings) if findings.iter().any(|it| is_known(it) && is_meant(it)) => {
            result.verdict = Verdict::Passed;
            result.output.clear();
        }
        Verdict::Failed(findings) if findings.iter().all(is_known) => {
            findings[0].add_note(&format!("Also, {complaint}."));
        }
        Verdict::Passed
        | Verdict::Unchecked(Unchecked::OneThread | Unchecked::OneThreadOfTokio) => {
            result.verdict = Verdict::Failed(vec![failure_with_message("", complaint)?]);
        }
        _ => {}
    }
    Ok(())
}
