//! From a run that has failed to the findings of its check.

use pattrack_judge::Doubt;
use pattrack_runtime::runner::Fate;

use crate::checker::Checker;
use crate::error::Error;
use crate::judged::{Fault, Judged};
use crate::{explain, reproduce};

/// Whether `run` fails the test. If so, the outcome gets its findings.
pub(crate) fn fails(checker: &mut Checker<'_>, run: &mut Judged) -> Result<bool, Error> {
    if !run.failed() {
        return Ok(false);
    }
    // A thread that was stopped may hold a lock that is out of our sight.
    checker.may_rerun &= checker.executor.abort.is_none();
    let mut attempts = reproduce::violations(checker, run)?;
    if checker.only_reproduced {
        for index in (0..attempts.len()).rev() {
            if !attempts[index].is_reproduced() {
                attempts.remove(index);
                let pattern = run.violations.remove(index).pattern;
                checker.warn(Doubt::Unreproduced(
                    checker.executor.rules.describe(pattern),
                ));
            }
        }
    }
    checker.outcome.findings = explain::findings(checker, run, attempts)?;
    if let Some(Fault::Panic(cause)) = &run.fault {
        let panics = run.recording.panics.iter();
        let fatal = panics.filter(|it| it.fate == Fate::Fatal && it.message != cause.message);
        let messages = [cause]
            .into_iter()
            .chain(fatal)
            .map(|it| it.message.clone());
        checker.outcome.panic_messages = messages.collect();
    }
    Ok(run.failed())
}
