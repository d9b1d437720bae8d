//! Tells a bug from a body that cannot be run twice.

use pattrack_runtime::runner::{Ending, Fate};
use pattrack_search::follow;

use crate::error::Error;
use crate::executor::InProcess;
use crate::judged::{Fault, Judged};
use crate::warning::Misbehaviour;

/// If the failure of `run` may come only of running the body again, how it has failed.
///
/// That is so if the body now fails in the order of its `first` run, which passed. Steering cannot
/// see all of that order, so a free run must fail too.
pub(crate) fn excuse(
    executor: &mut InProcess,
    run: &Judged,
    first: &mut Judged,
    is_first_rerun: bool,
) -> Result<Option<Misbehaviour>, Error> {
    if executor.is_obstructed() || !is_in_doubt(run, first) {
        return Ok(None);
    }
    let summary = first.summary();
    for plan in [Some(&follow(first, &summary, None)?), None] {
        let control = executor.run(plan)?;
        // A body that has run twice before, and now fails in a new way, has been damaged by the
        // bug, which may for one have poisoned a std lock.
        let is_alike = control.fails_like(run) || (is_first_rerun && control.fault.is_some());
        if !is_alike {
            return Ok(None);
        }
    }
    Ok(Some(match (&run.fault, run.violations.first()) {
        (Some(Fault::Panic(panic)), _) => Misbehaviour::PanicsAt(panic.location.clone()),
        (None, Some(it)) => Misbehaviour::Violates(executor.rules.describe(it.pattern)),
        _ => Misbehaviour::DoesNotFinish,
    }))
}

fn is_in_doubt(run: &Judged, first: &Judged) -> bool {
    match &run.fault {
        _ if run.recording.ending == Ending::LockCycle => false,
        // The first run may have had this very panic, too late to count.
        Some(Fault::Panic(panic)) if panic.fate == Fate::Unjoined => {
            let mut earlier = first.recording.panics.iter();
            !earlier.any(|it| (&it.location, &it.message) == (&panic.location, &panic.message))
        }
        _ => run.failed(),
    }
}
