//! Runs a failure's order for real, and says why if that does not show it.

use std::ops::ControlFlow;

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Event, EventId, Key, Site, ThreadId, Trace};
use pattrack_judge::Fulfilment::{self, AsPredicted};
use pattrack_runtime::runner::{Ending, Origin, Recording};
use pattrack_scheduler::Plan;
use pattrack_search::follow;

use crate::checker::Checker;
use crate::error::Error;
use crate::judged::{FailureKind, Judged};

/// An order that should show a failure, and what came of following it.
pub(crate) struct Attempt {
    /// The exhaustive mode has its own way back to a failure.
    pub(crate) plan: Option<Plan>,
    /// Whether the failing run itself had the failure.
    pub(crate) observed: bool,
    pub(crate) result: Reproduction,
}

pub(crate) enum Reproduction {
    /// The failing run was steered, or the body may not be run again.
    NotTried,
    Shown,
    Missed {
        cause: Miss,
        /// Whether a thread blocked out of our sight.
        was_blocked: bool,
    },
}

/// Why a run that followed an order did not show what that order has.
pub(crate) enum Miss {
    OtherEvents,
    NotSpawned,
    /// This thread blocked out of our sight, after an event at this site or at its start.
    Unseen(String, Option<Site>),
    /// It stopped there, short of where the order leads.
    OtherPath(String, Option<Site>),
}

impl Attempt {
    /// Whether the failure has happened on real threads, in the failing run or since.
    pub(crate) fn is_reproduced(&self) -> bool {
        self.observed || matches!(self.result, Reproduction::Shown)
    }
}

/// Follows the witness of each violation in `run`.
///
/// A prediction that does not come true may rest on ownership that nothing recorded. Then the run
/// is judged again, with that edge.
pub(crate) fn violations(
    checker: &mut Checker<'_>,
    run: &mut Judged,
) -> Result<Vec<Attempt>, Error> {
    let mut attempts = Vec::new();
    while let Some(violation) = run.violations.get(attempts.len()).cloned() {
        let attempt = attempt(
            checker,
            run,
            Some(&violation),
            FailureKind::Pattern(violation.pattern),
        )?;
        let is_suspect = !attempt.observed
            && matches!(
                attempt.result,
                Reproduction::Missed {
                    was_blocked: false,
                    ..
                }
            );
        let owner = match is_suspect {
            true => last_use(&mut run.recording, &violation)?,
            false => None,
        };
        if owner.is_some_and(|origin| checker.executor.add_owner(origin)) {
            run.violations = checker.executor.monitor(&mut run.recording)?;
            attempts.clear();
        } else {
            attempts.push(attempt);
        }
    }
    Ok(attempts)
}

/// The site of the violation's latest event, if its thread went on to drop one of its keys. The
/// event may then have been called from the `Drop` of an `Arc`'s contents.
fn last_use(recording: &mut Recording, violation: &Violation) -> Result<Option<Origin>, Error> {
    let Some(latest) = violation.steps.iter().max_by_key(|step| step.event) else {
        return Ok(None);
    };
    let (mut position, mut found) = (EventId(0), None);
    let mut look = |_: &Catalog, event: Event<'_>| {
        position.0 += 1;
        if position == latest.event {
            found = Some((event.site, event.keys.to_vec()));
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    };
    let trace = &mut recording.trace;
    trace.play(&mut look)?;
    let (site, keys) = found.expect("a violation's events are in its trace");
    for key in keys {
        let Key::Object(object) = key else { continue };
        if trace.dropper(object)? == Some(latest.thread) {
            return Ok(Some(trace.origins()[site.0 as usize]));
        }
    }
    Ok(None)
}

/// Follows the witness of `violation`, or without one the whole of `run`.
pub(crate) fn attempt(
    checker: &mut Checker<'_>,
    run: &mut Judged,
    violation: Option<&Violation>,
    kind: FailureKind,
) -> Result<Attempt, Error> {
    let observed = violation.is_none_or(|violation| violation.observed);
    let untried = |plan| Attempt {
        plan,
        observed,
        result: Reproduction::NotTried,
    };
    if run
        .execution
        .as_ref()
        .is_some_and(|p| observed || !p.is_steerable)
    {
        return Ok(untried(None));
    }
    if run.plan.is_some() && observed {
        return Ok(untried(run.plan.clone()));
    }
    let summary = run.summary();
    let plan = follow(run, &summary, violation.map(|v| &v.witness))?;
    if !checker.may_rerun || matches!(run.recording.ending, Ending::Overtime(_)) {
        return Ok(untried(Some(plan)));
    }
    let mut again = checker.executor.run(Some(&plan))?;
    let is_seen = |v: &Violation| Fulfilment::of(v.pattern, &again.violations) == AsPredicted;
    let result = match violation {
        Some(violation) if is_seen(violation) => Reproduction::Shown,
        None if again.shows(kind) => Reproduction::Shown,
        _ => Reproduction::Missed {
            was_blocked: again.recording.schedule.lost_turn,
            cause: likely_cause(&mut again.recording)?,
        },
    };
    Ok(Attempt {
        result,
        ..untried(Some(plan))
    })
}

fn likely_cause(recording: &mut Recording) -> Result<Miss, Error> {
    let Some(divergence) = recording.schedule.divergence.clone() else {
        return Ok(Miss::OtherEvents);
    };
    let mut threads = recording.threads.iter();
    let Some(thread) = threads.position(|known| known.path == divergence.thread) else {
        return Ok(Miss::NotSpawned);
    };
    let (thread, mut ticks, mut after) = (ThreadId(thread as u32), 0, None);
    recording
        .trace
        .play(&mut |catalog: &Catalog, event: Event<'_>| {
            ticks += u64::from(event.thread == thread);
            if event.thread == thread && ticks == divergence.events {
                after = Some(catalog.site(event.site).clone());
            }
            ControlFlow::Continue(())
        })?;
    let name = recording.trace.catalog().thread(thread).to_owned();
    Ok(match divergence.is_outside {
        true => Miss::Unseen(name, after),
        false => Miss::OtherPath(name, after),
    })
}
