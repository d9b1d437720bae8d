//! Tells a bug from a body that cannot be run twice.

use pattrack_formats::printable;
use pattrack_runtime::runner::{Ending, Fate};
use pattrack_search::follow;

use crate::error::Error;
use crate::executor::InProcess;
use crate::run::{Fault, Run};

/// If the failure of `run` may come only of running the body again, the warning to give instead.
///
/// That is so if the body now fails in the order of its `first` run, which passed. Steering cannot
/// see all of that order, so a free run must fail too.
pub(crate) fn excuse(
    executor: &mut InProcess,
    run: &Run,
    first: &mut Run,
    is_first_rerun: bool,
) -> Result<Option<String>, Error> {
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
    let failure = match (&run.fault, run.violations.first()) {
        (Some(Fault::Panic(panic)), _) => {
            let place = panic.location.as_deref().unwrap_or("its end");
            format!("panics at {}", printable(place))
        }
        (None, Some(violation)) => {
            format!("violates {}", executor.rules.describe(violation.pattern))
        }
        _ => "does not finish".to_owned(),
    };
    Ok(Some(format!(
        "the body {failure} when it is run a second time, even in the order that passed, so \
         exploration stopped. Keep its state out of statics, or set `runs = 1`."
    )))
}

fn is_in_doubt(run: &Run, first: &Run) -> bool {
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
