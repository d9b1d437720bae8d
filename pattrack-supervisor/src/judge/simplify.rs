//! From a run that has failed to the simplest that shows the same bug.

use pattrack_judge::{Places, Signature};
use pattrack_search::{Mode, Options, Shrunk, Symptom};

use super::steps::{Searched, Steps};
use super::trial::Trial;
use crate::code::Code;
use crate::error::Error;
use crate::program::{Ending, Run, Waiting, frames};
use crate::verdict::{Case, Note, Outcome};

/// How many more schedules are tried before a report says that the test fails in any order. Each
/// strategy then has had a few.
const OTHER_ORDERS: usize = 20;
/// The loops of a hang are read from this many last events, in which each thread has had a turn.
const LOOP_EVENTS: usize = 50_000;

/// Shrinks the failure, and learns whether it repeats and whether the test can pass at all.
pub(super) fn simplify(trial: &mut Trial<'_>, mut case: Box<Case>) -> Result<Box<Case>, Error> {
    let code = &trial.test.code;
    (case.notes).extend((code.has_real_clock() && !case.is_violation()).then_some(Note::RealClock));
    if *case.run().ending() == Ending::TimedOut {
        case.notes.push(Note::TimedOut(trial.test.settings.timeout));
        case.has_passed = trial.has_passed();
        return Ok(case);
    }
    trial.restart()?;
    let sign = |run: &Run| sign(run, code);
    let Shrunk { failure, repeats } =
        pattrack_judge::simplify(trial, case.failure, Mode::WholeProgram, &sign)?;
    (case.notes).extend(trial.in_brief_turns.then_some(Note::BriefTurns));
    (case.failure, case.repeats) = (failure, repeats);
    case.notes.extend((!repeats).then_some(Note::DidNotRepeat));

    let run = &case.failure.recording.summary;
    let is_cheap = !matches!(run.symptom, Some(Symptom::TooLong { .. }));
    if is_cheap && case.needs_no_switch() && case.prediction.is_none() && run.schedule.has_choice()
    {
        let runs = Some(OTHER_ORDERS);
        other_orders(trial, runs, |_| ())?;
    }
    case.has_passed = trial.has_passed() || case.prediction.is_some();
    Ok(case)
}

/// Makes runs until one passes, and gives each failure to `take`. Returns whether it has made all the
/// `runs`, or the default budget's, and none has passed.
pub(super) fn other_orders(
    trial: &mut Trial<'_>,
    runs: Option<usize>,
    mut take: impl FnMut(Box<Case>),
) -> Result<bool, Error> {
    let mut steps = Steps::new(Options {
        runs,
        ..trial.options()
    });
    while !trial.has_passed() {
        match steps.next(trial)? {
            None => {}
            Some(Searched::Settled(Outcome::Failed(case))) => take(case),
            Some(end) => return Ok(matches!(end, Searched::Settled(Outcome::Passed))),
        }
    }
    Ok(false)
}

/// What tells the failure of `run` from others, in the workspace's own `code`.
pub(super) fn sign(run: &Run, code: &Code) -> Signature {
    let signature = Signature::of(&run.violations);
    let accesses = run.memory.hazards.iter().flat_map(|it| &it.0.accesses);
    let accesses = Vec::from_iter(accesses.filter_map(|it| it.culprit.as_ref().map(frames)));
    let stacks: Vec<&[u64]> = match run.ending() {
        _ if !signature.patterns.is_empty() => return signature,
        Ending::Hazard => accesses.iter().map(Vec::as_slice).collect(),
        Ending::Crashed(crash) => vec![&crash.stack],
        // A thread that joins another is stuck wherever that other is.
        Ending::Deadlock => (run.blocked().iter())
            .filter(|it| !matches!(it.on, Waiting::Join(_)))
            .map(|it| &it.stack[..])
            .chain(run.last_awaits())
            .collect(),
        Ending::TooLong => {
            let latest = run.details().rev().take(LOOP_EVENTS.min(run.len() / 2));
            let sites: std::collections::BTreeSet<_> = latest.map(|it| it.site).collect();
            sites.into_iter().map(|site| run.stack(site)).collect()
        }
        _ => Vec::new(),
    };
    let places = stacks.into_iter().filter_map(|stack| code.own_call(stack));
    // A thread that panics can leave others waiting, or abort the process.
    let earlier = || run.panics().iter().rfind(|it| !it.view().is_echo());
    Signature {
        panic: run
            .root_panic()
            .or_else(earlier)
            .and_then(|it| it.location.clone()),
        places: Places::Proven(places.collect()),
        ..signature
    }
}
