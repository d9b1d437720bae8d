//! What a report says of seeing a failure again.

use pattrack_formats::{Finding, printable};
use pattrack_runtime::runner::Plan;

use crate::explore::{Effort, Explorer};
use crate::reproduce::{Attempt, Reproduction};
use crate::runner::{Judged, Symptom};
use crate::save;
use crate::search::{Budget, Search};
use crate::token::{Contents, SHORT};

/// Says how reproduction went, and gives the shortest token that is known to work.
pub(super) fn add_replay(
    search: &mut Search<'_>,
    run: &Judged,
    finding: &mut Finding,
    Attempt {
        plan,
        observed,
        result,
    }: Attempt,
    symptom: Symptom,
) -> Result<(), String> {
    let token = plan.map(|plan| search.token(Contents::Plan(plan)));
    let mut token = token.unwrap_or_default();
    let mut better = None;
    if let Some(pinned) = &run.pinned {
        pinned.notes.iter().for_each(|note| finding.add_note(note));
        token.clone_from(&pinned.token);
    } else if matches!(result, Reproduction::Missed { .. }) || token.len() > SHORT {
        better = run.plan.clone();
        if better.is_none() && !matches!(result, Reproduction::NotTried) {
            better = find_plan(search, symptom)?;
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
    if let Some(plan) = better {
        token = search.token(Contents::Plan(plan));
    }
    if token.len() > SHORT {
        match save::long_token(&token) {
            Ok(number) => token = search.token(Contents::File(number)),
            Err(note) => finding.add_note(&note),
        }
    }
    let command = match &search.label.test {
        Some(test) => format!("PATTRACK_REPLAY={token} cargo test {}", shell_word(test)),
        None => format!("PATTRACK_REPLAY={token}"),
    };
    finding.set_replay(&token, &command);
    Ok(())
}

/// Looks for a short plan that shows what a free run did.
fn find_plan(search: &mut Search<'_>, symptom: Symptom) -> Result<Option<Plan>, String> {
    let mut explorer = Explorer::new(search.seed, Effort::WhileWorthIt);
    let budget = Budget::start(None);
    let mut runs = 0;
    while let Some(plan) = explorer.next().filter(|_| budget.allows_more_than(runs)) {
        runs += 1;
        let mut run = search.runner.run(Some(plan.clone()))?;
        if run.shows(symptom) {
            return Ok(Some(plan));
        }
        explorer.learn(&plan, &mut run.recording, &search.runner.rules.patterns)?;
    }
    Ok(None)
}

fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    if text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("-- '{}'", printable(text).replace('\'', r"'\''"))
    }
}
