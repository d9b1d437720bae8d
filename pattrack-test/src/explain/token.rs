//! What a report says of seeing a failure again.

use pattrack_core::trace::Site;
use pattrack_formats::{Finding, shell_word};
use pattrack_judge::findings::token_text;
use pattrack_scheduler::Plan;
use pattrack_search::{Contents, Options, Outcome, Search, Token};

use crate::checker::Checker;
use crate::env::output_folder;
use crate::error::Error;
use crate::judged::{FailureKind, Judged};
use crate::reproduce::{Attempt, Miss, Reproduction};
use crate::simplify::simplify;

/// How many runs may be spent on looking for a plan that shows what a free run did. What the OS
/// has hit on by chance is seldom hard to find.
const MOST_RUNS: usize = 100;

/// Says how reproduction went, and gives the shortest token that is known to work.
pub(super) fn add_replay(
    checker: &mut Checker<'_>,
    run: &Judged,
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
            finding.add_note(&format!(
                "Not reproduced on real threads: {}.",
                describe(&cause)
            ));
        }
        Reproduction::Missed { cause, .. } if better.is_none() => {
            finding.add_note(&format!(
                "A replay of this order did not fail: {}.",
                describe(&cause)
            ));
        }
        _ => {}
    }
    let better = better.map(|plan| checker.token(Contents::Plan(plan)));
    token = (better.filter(|better| is_missed || !is_long(better))).unwrap_or(token);
    let token = token_text(&token, &output_folder(), finding);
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
    while search.runs() < MOST_RUNS && !checker.executor.would_starve_a_run() {
        match search.step(&mut checker.executor, &patterns)? {
            Some(Outcome::Failed(failure)) if failure.recording.trace.shows(kind) => {
                return Ok(simplify(checker, failure.recording.trace)?.plan);
            }
            Some(Outcome::Failed(failure)) if failure.recording.trace.fault.is_none() => {}
            Some(_) => break,
            None => {}
        }
    }
    Ok(None)
}

fn describe(miss: &Miss) -> String {
    const UNSEEN: &str = "It may depend on something that pattrack cannot see, such as a std \
                          atomic, the clock or an `Arc`'s count";
    let place = |after: &Option<Site>| match after {
        Some(site) => format!("after {} at {}", site.name, site.location),
        None => "at its start".to_owned(),
    };
    match miss {
        Miss::OtherEvents => {
            format!("the run kept to the order, but recorded other events. {UNSEEN}")
        }
        Miss::NotSpawned => {
            "the run took another path, and one of its threads was not spawned".into()
        }
        Miss::Unseen(thread, after) => format!(
            "{thread} blocked outside pattrack's sight, {}. If it waits there for another thread, \
             use pattrack's type for that, or set `only_reproduced`",
            place(after)
        ),
        Miss::OtherPath(thread, after) => {
            format!(
                "{thread} took another path, and stopped {}. {UNSEEN}",
                place(after)
            )
        }
    }
}
