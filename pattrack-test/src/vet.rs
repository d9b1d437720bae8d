//! No silent pass: whether the runs gave the patterns anything to check.

use std::time::Duration;

use pattrack_core::pattern::{Pattern, Step};
use pattrack_runtime::runner::{Unrecorded, UnrecordedWatch, place};

use crate::checker::Checker;
use crate::error::Error;
use crate::executor::InProcess;
use crate::rules::site_of;
use crate::warning::Warning;

/// How long an unrecorded event's site must stay silent once the body has stopped, to be the body's
/// doing. Another test that uses it would get a few time slices in that time.
const SILENCE: Duration = Duration::from_millis(25);
/// In how many more runs it must fire again. It may fire only in some orders.
const CONFIRMING_RUNS: usize = 5;

fn fits(step: &Step, event: &Unrecorded) -> bool {
    step.fits(&site_of(event.origin.op, place(event.origin.at)))
}

/// The first of `unrecorded` of some kind that is not plainly another test's.
fn find_event<'a>(
    unrecorded: &'a [Unrecorded],
    is_it: &dyn Fn(&Unrecorded) -> bool,
) -> Option<&'a Unrecorded> {
    (unrecorded.iter()).find(|event| is_it(event) && !event.is_from_another_test())
}

/// Vets a search that found nothing. Adds its warnings, or says why it must not count as a pass.
pub(crate) fn pass(checker: &mut Checker<'_>) -> Result<(), Error> {
    let (executor, may_rerun) = (&mut checker.executor, checker.may_rerun);
    let mut warnings = Vec::new();
    for index in 0..executor.rules.patterns.len() {
        let occurred = executor.coverage.steps(index);
        let missing = occurred.missing(&executor.rules.patterns[index]);
        let missing: Vec<Step> = missing.cloned().collect();
        let mut hint = None;
        for step in &missing {
            let Some(event) =
                find_event(&executor.activity.unrecorded, &|it| fits(step, it)).cloned()
            else {
                continue;
            };
            if !executor.activity.has_events
                || is_the_bodys_doing(executor, &|it| fits(step, it), may_rerun)?
            {
                return Err(Error::UnrecordedStep {
                    step: step.to_string(),
                    pattern: executor.rules.describe(index),
                    origin: event.origin,
                });
            }
            hint = Some(event.origin);
        }
        let doubt = executor.coverage.shortfall(&executor.rules, index);
        warnings.extend(doubt.map(|doubt| Warning::Doubt(doubt, hint)));
    }
    if !executor.activity.has_events {
        let event = find_event(&executor.activity.unrecorded, &|_| true);
        return Err(Error::NoEvents(event.map(|event| event.origin)));
    }
    if warnings.is_empty() && may_rerun {
        warnings.extend(unchecked_threads(executor)?);
    }
    warnings.extend(executor.static_cells.warning());
    warnings.into_iter().for_each(|it| checker.warn(it));
    Ok(())
}

/// A warning, if the body has threads that are not recorded and that matter: they perform a step,
/// or it has no others.
fn unchecked_threads(executor: &mut InProcess) -> Result<Option<Warning>, Error> {
    let steps = || executor.rules.patterns.iter().flat_map(Pattern::steps);
    let matters =
        |it: &Unrecorded| !executor.activity.has_threads || steps().any(|step| fits(step, it));
    let Some(event) = find_event(&executor.activity.unrecorded, &matters).cloned() else {
        return Ok(None);
    };
    let is_ours = is_the_bodys_doing(executor, &|it| it.origin == event.origin, true)?;
    Ok(is_ours.then_some(Warning::UncheckedThread(event.origin)))
}

/// Whether unrecorded events of some kind come and go with the body. If not, they are another test's.
fn is_the_bodys_doing(
    executor: &mut InProcess,
    is_it: &dyn Fn(&Unrecorded) -> bool,
    may_rerun: bool,
) -> Result<bool, Error> {
    let is_silent = || {
        let watch = UnrecordedWatch::start();
        std::thread::sleep(SILENCE);
        find_event(&watch.take(), is_it).is_none()
    };
    if !is_silent() {
        return Ok(false);
    }
    if !may_rerun {
        return Ok(true);
    }
    let watch = UnrecordedWatch::start();
    for _ in 0..CONFIRMING_RUNS {
        // A body that cannot be run again leaves us with the evidence that there is.
        if executor.run(None)?.fault.is_some() || find_event(&watch.take(), is_it).is_some() {
            return Ok(is_silent());
        }
    }
    Ok(false)
}
