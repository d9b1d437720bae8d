//! What a report says of seeing a failure again.

use pattrack_formats::{Finding, save, shell_word};
use pattrack_scheduler::Plan;
use pattrack_search::{Contents, Options, Outcome, Search, Token};

use crate::checker::Checker;
use crate::env::output_folder;
use crate::error::Error;
use crate::reproduce::{Attempt, Reproduction};
use crate::run::{FailureKind, Run};
use crate::simplify::simplify;

/// How many runs may be spent on looking for a plan that shows what a free run did.
const MOST_RUNS: usize = 100;

/// Says how reproduction went, and gives the shortest token that is known to work.
pub(super) fn add_replay(
    checker: &mut Checker<'_>,
    run: &Run,
    finding: &mut Finding,
    Attempt {
        plan,
        observed,
        result,
    }: Attempt,
    kind: FailureKind,
) -> Result<(), Error> {
    let mut token = checker.token(Contents::Plan(plan.unwrap_or_default()));
    let is_long = |token: &Token| token.encode().len() > Token::SHORT;
    let is_missed = matches!(result, Reproduction::Missed { .. });
    let mut better = None;
    if let Some(execution) = &run.execution {
        execution.notes.iter().for_each(|it| finding.add_note(it));
        token.contents = Contents::Execution(execution.numbers.clone());
    } else if is_missed || is_long(&token) {
        better = run.plan.clone();
        if better.is_none() && !matches!(result, Reproduction::NotTried) {
            better = find_plan(checker, kind)?;
        }
    }
    match result {
        Reproduction::Shown if !observed => finding.add_note("Reproduced on real threads."),
        Reproduction::Missed { cause, .. } if !observed => {
            finding.add_note(&format!("Not reproduced on real threads: {cause}."));
        }
        Reproduction::Missed { cause, .. } if better.is_none() => {
            finding.add_note(&format!("A replay of this order did not fail: {cause}."));
        }
        _ => {}
    }
    let better = better.map(|plan| checker.token(Contents::Plan(plan)));
    token = (better.filter(|better| is_missed || !is_long(better))).unwrap_or(token);
    if is_long(&token) {
        let (short, name) = token.in_file();
        let text = token.encode();
        match save::write(output_folder().join(name), |file| {
            file.write_all(text.as_bytes())
        }) {
            Ok(_) => token = short,
            Err(error) => finding.add_note(&error.to_string()),
        }
    }
    let token = token.encode();
    let command = match &checker.label.test {
        Some(test) => format!("PATTRACK_REPLAY={token} cargo test {}", shell_word(test)),
        None => format!("PATTRACK_REPLAY={token}"),
    };
    finding.set_replay(&token, &command);
    finding.warn_of_timing(&run.recording.schedule);
    if let (Some(_), Ok(binary)) = (&checker.label.test, std::env::current_exe()) {
        let binary = shell_word(&binary.to_string_lossy());
        finding.set_debugger(&format!(
            "To debug it, replace `cargo test` by `rust-gdb --args {binary}`."
        ));
    }
    Ok(())
}

/// Looks for a short plan that shows what a free run did.
fn find_plan(checker: &mut Checker<'_>, kind: FailureKind) -> Result<Option<Plan>, Error> {
    let mut search = Search::new(Options {
        runs: None,
        ..checker.search.clone()
    });
    let patterns = checker.executor.rules.patterns.clone();
    while search.runs() < MOST_RUNS {
        match search.run(&mut checker.executor, &patterns) {
            Ok(Outcome::Failed(failure)) if failure.recording.trace.shows(kind) => {
                return Ok(simplify(checker, failure.recording.trace)?.plan);
            }
            Ok(Outcome::Failed(failure)) if failure.recording.trace.fault.is_none() => {}
            Ok(_) | Err(Error::BusyThreads) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}
