//! The last lines of the text, which count what was not checked as well as what was.

use std::collections::BTreeMap;
use std::time::Duration;

use super::stream::count;
use crate::suite::Suite;
use crate::verdict::{NotRun, TestResult, Verdict};

/// The summary of `results`, whose verdict is `word`.
pub(super) fn lines(
    suite: &Suite,
    results: &[&TestResult],
    word: &str,
    time: Duration,
) -> Vec<String> {
    let (mut passed, mut failed, mut ignored) = (0, 0, 0);
    let (mut unchecked, mut unsupported) = (BTreeMap::new(), BTreeMap::new());
    for result in results {
        match &result.verdict {
            Verdict::Passed => passed += 1,
            Verdict::Failed(_) | Verdict::Error(_) => failed += 1,
            Verdict::Unchecked(why) => *unchecked.entry(why.to_string()).or_insert(0) += 1,
            Verdict::Ignored(why) => {
                ignored += 1;
                if matches!(why, NotRun::CustomHarness | NotRun::ProcMacro) {
                    *unsupported.entry(why).or_insert(0) += 1;
                }
            }
        }
    }

    let mut lines = Vec::new();
    for (why, tests) in &unchecked {
        lines.push(format!("{tests} unchecked: {why}"));
    }
    for (why, tests) in unsupported {
        lines.push(format!("{tests} left to `cargo test`: {why}"));
    }
    if suite.has_doctests {
        lines.push("Any doctests are left to `cargo test --doc`.".to_owned());
    }
    lines.push(format!(
        "test result: {word}. {passed} passed; {failed} failed; {} unchecked; {ignored} ignored; {} \
         filtered out; {} in {:.2}s\n",
        unchecked.values().sum::<usize>(),
        suite.filtered_out.len(),
        count(results.iter().map(|result| result.runs).sum(), "run"),
        time.as_secs_f64()
    ));
    lines
}
