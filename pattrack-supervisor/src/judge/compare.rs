//! What runs without pattrack say of a test.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use pattrack_search::Symptom;

use super::simplify::{other_orders, simplify};
use super::trial::Trial;
use crate::error::Error;
use crate::options::DEFAULT_CPUS;
use crate::program::{Body, Ending, Plain};
use crate::verdict::{Case, Note, Outcome, Unchecked, Warning};

/// How long a test gets to fail without pattrack, where only a note depends on that.
const PLAIN_TIME: Duration = Duration::from_secs(3);
/// It gets longer where the verdict does, since its sleeps now take real time.
const SLEEPERS_PLAIN_TIME: Duration = Duration::from_secs(15);
/// How often it must then pass for a failure in any order to be put down to pattrack. A test that is
/// only flaky may pass once.
const PLAIN_PASSES: usize = 5;

/// Notes how the test of a `case` does without pattrack. If it passes only so, it is unchecked.
pub(super) fn with_plain_run(trial: &mut Trial<'_>, mut case: Box<Case>) -> Result<Outcome, Error> {
    // A run without pattrack has nothing to say of patterns, or of a pattern test's own rules.
    // Nor of a race.
    if case.is_compared
        || *case.run().ending() == Ending::Hazard
        || case.is_violation()
        || trial.test.patterns.declaration().is_some()
    {
        return Ok(Outcome::Failed(case));
    }
    let always_panics = case.has_panicked() && !case.has_passed && case.repeats;
    let time = match always_panics {
        true => SLEEPERS_PLAIN_TIME,
        false => PLAIN_TIME,
    };
    let plain = trial.run_plainly(time, Body::Once)?;
    // Whoever has set `--cpus` wants to see what that does.
    if always_panics && plain == Plain::Passed && trial.test.settings.cpus == DEFAULT_CPUS {
        let (mut panics, mut other) = (BTreeMap::new(), None);
        let is_spent = other_orders(trial, None, |case| match case.symptom() {
            Symptom::Panic(place) => drop(panics.insert(place.clone(), case.run().gist())),
            // A panic can leave others waiting.
            _ if case.has_panicked() && !case.is_violation() => {
                panics.entry(None).or_insert(case.run().gist());
            }
            _ => other = other.take().or(Some(case)),
        })?;
        if let Some(other) = other {
            case = simplify(trial, other)?;
        } else if is_spent && !panics.is_empty() && keeps_passing(trial)? {
            (trial.warnings).push(Warning::Disturbed(panics.into_values().collect()));
            return Ok(Outcome::Unchecked(Unchecked::Disturbed));
        }
        case.has_passed |= trial.has_passed();
    }
    let note = match plain {
        _ if case.is_violation() => None,
        Plain::Failed(_) => Some(Note::FailsPlainly),
        _ if !case.needs_no_switch() => None,
        Plain::Unfinished => case.is_stuck().then_some(Note::UnfinishedPlainly(time)),
        Plain::Passed => Some(Note::PassedPlainly),
    };
    case.notes.extend(note);
    Ok(Outcome::Failed(case))
}

/// Whether more runs without pattrack pass too. A slow test gets fewer.
fn keeps_passing(trial: &mut Trial<'_>) -> Result<bool, Error> {
    let started = Instant::now();
    for _ in (1..PLAIN_PASSES).take_while(|_| started.elapsed() < PLAIN_TIME) {
        if trial.run_plainly(SLEEPERS_PLAIN_TIME, Body::Once)? != Plain::Passed {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Judges a test that makes its own search, as `cargo test` would.
pub(super) fn own_search(trial: &mut Trial<'_>) -> Result<Outcome, Error> {
    let time = trial.test.settings.timeout;
    let outcome = match trial.run_plainly(time, Body::Searched)? {
        Plain::Passed => Outcome::Passed,
        Plain::Unfinished => Outcome::Unchecked(Unchecked::Unfinished(time)),
        Plain::Failed(output) => Outcome::FailedPlainly(output, Note::OwnSearch),
    };
    let has_given = trial.test.patterns.has_given();
    (trial.warnings).extend(has_given.then_some(Warning::OwnSearch));
    Ok(outcome)
}
