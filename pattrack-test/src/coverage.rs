//! No silent pass: whether the runs gave the patterns anything to check.

use std::time::Duration;

use pattrack_core::monitor::Verdict;
use pattrack_core::pattern::{Pattern, Step};
use pattrack_core::trace::Catalog;
use pattrack_formats::printable;
use pattrack_runtime::runner::{Recording, Unrecorded, UnrecordedWatch, place};

use crate::rules::{Rules, site_of};
use crate::runner::Runner;

/// How long a stray's site must stay silent once the body has stopped, to be the body's doing.
const SILENCE: Duration = Duration::from_millis(25);
/// In how many more runs it must fire again.
const CONFIRMING_RUNS: usize = 5;
/// How many threads' strays are kept for one operation.
const STRAYS_PER_OP: usize = 8;

pub(crate) struct Coverage {
    /// For each pattern, whether each step has occurred in any run.
    occurred: Vec<Vec<bool>>,
    has_events: bool,
    has_threads: bool,
    watch: UnrecordedWatch,
    strays: Vec<Unrecorded>,
}

impl Coverage {
    pub(crate) fn new(rules: &Rules) -> Self {
        let unseen = |pattern: &Pattern| vec![false; pattern.steps().len()];
        Self {
            occurred: rules.patterns.iter().map(unseen).collect(),
            has_events: false,
            has_threads: false,
            watch: UnrecordedWatch::start(),
            strays: Vec::new(),
        }
    }

    pub(crate) fn add_run(&mut self, recording: &Recording) {
        self.has_events |= recording.threads.iter().any(|thread| thread.events > 0);
        self.has_threads |= recording.threads.len() > 1;
        for stray in self.watch.take() {
            let is_alike = |other: &&Unrecorded| std::ptr::eq(other.origin.op, stray.origin.op);
            if self.strays.iter().filter(is_alike).count() < STRAYS_PER_OP {
                self.strays.push(stray);
            }
        }
    }

    /// Whether a trace with these sites could violate a pattern, or be the first to have a step.
    pub(crate) fn is_worth_checking(&self, patterns: &[Pattern], catalog: &Catalog) -> bool {
        patterns.iter().zip(&self.occurred).any(|(pattern, seen)| {
            let has_site = |step: &Step| catalog.sites.iter().any(|site| step.fits(site));
            let present: Vec<bool> = pattern.steps().iter().map(has_site).collect();
            has_whole_alternative(pattern, &present)
                || present
                    .iter()
                    .zip(seen)
                    .any(|(&now, &before)| now && !before)
        })
    }

    pub(crate) fn add_verdict(&mut self, verdict: &Verdict) {
        for (pattern, steps) in self.occurred.iter_mut().enumerate() {
            for (step, seen) in steps.iter_mut().enumerate() {
                *seen |= verdict.occurred(pattern, step);
            }
        }
    }

    fn missing<'a>(&self, rules: &'a Rules, pattern: usize) -> Vec<&'a Step> {
        let steps = rules.patterns[pattern].steps().iter();
        let steps = steps.zip(&self.occurred[pattern]);
        steps
            .filter(|(_, seen)| !**seen)
            .map(|(step, _)| step)
            .collect()
    }
}

fn has_whole_alternative(pattern: &Pattern, present: &[bool]) -> bool {
    let mut alternatives = pattern.alternatives().iter();
    alternatives.any(|steps| steps.iter().all(|&step| present[step]))
}

fn fits(step: &Step, stray: &Unrecorded) -> bool {
    step.fits(&site_of(stray.origin.op, place(stray.origin.at)))
}

/// The first of `strays` of some kind that is not plainly another test's.
fn find_stray<'a>(
    strays: &'a [Unrecorded],
    is_it: &dyn Fn(&Unrecorded) -> bool,
) -> Option<&'a Unrecorded> {
    (strays.iter()).find(|stray| is_it(stray) && !stray.is_from_another_test())
}

fn blame(stray: &Unrecorded) -> String {
    format!(
        "`{}` fired at {} on a thread that pattrack did not start. Spawn with `pattrack::thread` \
         instead of `std::thread`, or wrap a pool's tasks with `pattrack::context()`.",
        stray.origin.op.name,
        printable(&place(stray.origin.at)),
    )
}

/// Vets a search that found nothing. Returns its warnings, or why it must not count as a pass.
pub(crate) fn vet(runner: &mut Runner, may_rerun: bool) -> Result<Vec<String>, String> {
    let mut warnings = Vec::new();
    for index in 0..runner.rules.patterns.len() {
        let missing = runner.coverage.missing(&runner.rules, index);
        let missing: Vec<Step> = missing.into_iter().cloned().collect();
        let pattern = runner.rules.describe(index);
        let mut hint = String::new();
        for step in &missing {
            let Some(stray) = find_stray(&runner.coverage.strays, &|it| fits(step, it)).cloned()
            else {
                continue;
            };
            if !runner.coverage.has_events
                || is_the_bodys_doing(runner, &|it| fits(step, it), may_rerun)?
            {
                return Err(format!(
                    "the step `{step}` of {pattern} never occurred in the test's threads, but {}",
                    blame(&stray)
                ));
            }
            hint = format!(" Perhaps in another test, {}", blame(&stray));
        }
        // A named pattern may list many alternatives, of which a test is meant to use only some.
        let is_enough = runner.rules.sources[index].name.is_some()
            && has_whole_alternative(
                &runner.rules.patterns[index],
                &runner.coverage.occurred[index],
            );
        if index < runner.rules.own && !missing.is_empty() && !is_enough {
            warnings.push(never_occurred(&missing, &pattern) + &hint);
        }
    }
    if !runner.coverage.has_events {
        let stray = find_stray(&runner.coverage.strays, &|_| true);
        let advice = "Use the locks, atomics and threads in `pattrack::sync` and \
                      `pattrack::thread`, or record events with `event!`. A test that has no use \
                      for them should stay a `#[test]`.";
        let advice = stray.map_or(advice.to_owned(), |s| format!("Meanwhile {}", blame(s)));
        return Err(format!(
            "no event was recorded, so nothing was checked. {advice}"
        ));
    }
    if warnings.is_empty() && may_rerun {
        warnings.extend(unchecked_threads(runner)?);
    }
    Ok(warnings)
}

/// A warning, if the body has threads that are not recorded and that matter: they perform a step,
/// or it has no others.
fn unchecked_threads(runner: &mut Runner) -> Result<Option<String>, String> {
    let steps = || runner.rules.patterns.iter().flat_map(Pattern::steps);
    let matters =
        |it: &Unrecorded| !runner.coverage.has_threads || steps().any(|step| fits(step, it));
    let Some(stray) = find_stray(&runner.coverage.strays, &matters).cloned() else {
        return Ok(None);
    };
    let is_ours = is_the_bodys_doing(runner, &|it| it.origin == stray.origin, true)?;
    Ok(is_ours.then(|| format!("a thread of the test was not checked: {}", blame(&stray))))
}

fn never_occurred(missing: &[Step], pattern: &str) -> String {
    const MOST: usize = 4;
    let mut steps: Vec<String> = missing
        .iter()
        .take(MOST)
        .map(|s| format!("`{s}`"))
        .collect();
    if missing.len() > MOST {
        steps.push(format!("{} more", missing.len() - MOST));
    }
    let plural = if missing.len() == 1 { "" } else { "s" };
    let steps = steps.join(", ");
    format!("the step{plural} {steps} of {pattern} never occurred.")
}

/// Whether strays of some kind come and go with the body. If not, they are another test's.
fn is_the_bodys_doing(
    runner: &mut Runner,
    is_it: &dyn Fn(&Unrecorded) -> bool,
    may_rerun: bool,
) -> Result<bool, String> {
    let is_silent = || {
        let watch = UnrecordedWatch::start();
        std::thread::sleep(SILENCE);
        find_stray(&watch.take(), is_it).is_none()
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
        if runner.run(None)?.mishap.is_some() || find_stray(&watch.take(), is_it).is_some() {
            return Ok(is_silent());
        }
    }
    Ok(false)
}
