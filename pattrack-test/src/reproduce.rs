//! Runs a failure's order for real, and says why if that does not show it.

use std::ops::ControlFlow;

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Event, EventId, Key, SiteId, ThreadId, Trace};
use pattrack_runtime::runner::{Ending, Origin, Plan, Recording};

use crate::order;
use crate::runner::{Judged, Symptom};
use crate::search::Search;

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
        cause: String,
        /// Whether a thread blocked out of our sight.
        was_blocked: bool,
    },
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
    search: &mut Search<'_>,
    run: &mut Judged,
) -> Result<Vec<Attempt>, String> {
    let mut attempts = Vec::new();
    while let Some(violation) = run.violations.get(attempts.len()).cloned() {
        let attempt = attempt(
            search,
            run,
            Some(&violation),
            Symptom::Pattern(violation.pattern),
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
        if owner.is_some_and(|origin| search.runner.add_owner(origin)) {
            run.violations = search.runner.monitor(&mut run.recording)?;
            attempts.clear();
        } else {
            attempts.push(attempt);
        }
    }
    Ok(attempts)
}

/// The site of the violation's latest event, if its thread went on to drop one of its keys. The
/// event may then have been called from the `Drop` of an `Arc`'s contents.
fn last_use(recording: &mut Recording, violation: &Violation) -> Result<Option<Origin>, String> {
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
    trace.play(&mut look).map_err(|error| error.to_string())?;
    let (site, keys) = found.expect("a violation's events are in its trace");
    for key in keys {
        let Key::Object(object) = key else { continue };
        if trace.dropper(object).map_err(|error| error.to_string())? == Some(latest.thread) {
            return Ok(Some(trace.origins()[site.0 as usize]));
        }
    }
    Ok(None)
}

/// Follows the witness of `violation`, or without one the whole of `run`.
pub(crate) fn attempt(
    search: &mut Search<'_>,
    run: &mut Judged,
    violation: Option<&Violation>,
    symptom: Symptom,
) -> Result<Attempt, String> {
    let observed = violation.is_none_or(|violation| violation.observed);
    let untried = |plan| Attempt {
        plan,
        observed,
        result: Reproduction::NotTried,
    };
    if run
        .pinned
        .as_ref()
        .is_some_and(|p| observed || !p.is_steerable)
    {
        return Ok(untried(None));
    }
    if run.plan.is_some() && observed {
        return Ok(untried(run.plan.clone()));
    }
    let plan = order::follow(&mut run.recording, violation.map(|v| &v.witness))?;
    if !search.may_rerun || matches!(run.recording.ending, Ending::Overtime(_)) {
        return Ok(untried(Some(plan)));
    }
    let mut again = search.runner.run(Some(plan.clone()))?;
    let is_seen = |v: &Violation| symptom == Symptom::Pattern(v.pattern) && v.observed;
    let result = match violation {
        Some(_) if again.violations.iter().any(is_seen) => Reproduction::Shown,
        None if again.shows(symptom) => Reproduction::Shown,
        _ => Reproduction::Missed {
            was_blocked: again.recording.course.lost_turn,
            cause: likely_cause(&mut again.recording)?,
        },
    };
    Ok(Attempt {
        result,
        ..untried(Some(plan))
    })
}

/// The site of the event at `tick` of `thread`.
fn site_at(
    recording: &mut Recording,
    thread: ThreadId,
    tick: u64,
) -> Result<Option<SiteId>, String> {
    let (mut ticks, mut site) = (0, None);
    let mut look = |_: &Catalog, event: Event<'_>| {
        ticks += u64::from(event.thread == thread);
        if event.thread == thread && ticks == tick {
            site = Some(event.site);
        }
        ControlFlow::Continue(())
    };
    recording.trace.play(&mut look).map_err(|e| e.to_string())?;
    Ok(site)
}

/// Why a run that followed an order did not show what that order has.
fn likely_cause(recording: &mut Recording) -> Result<String, String> {
    const UNSEEN: &str = "It may depend on something that pattrack cannot see, such as a std \
                          atomic, the clock or an `Arc`'s count";
    let Some(detour) = recording.course.detour.clone() else {
        return Ok(format!(
            "the run kept to the order, but recorded other events. {UNSEEN}"
        ));
    };
    let mut threads = recording.threads.iter();
    let Some(thread) = threads.position(|known| known.path == detour.thread) else {
        return Ok("the run took another path, and one of its threads was not spawned".to_owned());
    };
    let thread = ThreadId(thread as u32);
    let last = site_at(recording, thread, detour.events)?;
    let catalog = recording.trace.catalog();
    let place = last.map_or("at its start".to_owned(), |site| {
        let site = catalog.site(site);
        format!("after {} at {}", site.name, site.location)
    });
    let name = catalog.thread(thread);
    Ok(if detour.unseen {
        format!(
            "{name} blocked outside pattrack's sight, {place}. If it waits there for another \
             thread, use pattrack's type for that, or set `only_reproduced`"
        )
    } else {
        format!("{name} took another path, and stopped {place}. {UNSEEN}")
    })
}
