//! Making a predicted violation happen. Nothing else is reported, since the hooks may have missed
//! an order that the program enforces.

use pattrack_scheduler::Plan;
use pattrack_search::{Failure, Recording, Symptom, follow};

use crate::program::{AllEdges, ProgramError, Run};
use crate::suite::Test;

/// A steered run that has shown a violation.
pub(super) struct Reproduced {
    pub(super) failure: Failure<Run>,
    /// Whether it is the violation that was predicted, and not another on the way.
    pub(super) is_as_predicted: bool,
}

/// Follows the witness of each prediction in `recording`, a run of `plan`, until `run` shows one.
///
/// Such a run may keep a thread waiting for any time, so whatever else goes wrong in it proves
/// nothing.
pub(super) fn reproduce(
    test: &Test,
    (plan, recording): (&Plan, &Recording<Run>),
    mut run: impl FnMut(&Plan) -> Result<Recording<Run>, ProgramError>,
) -> Result<Option<Reproduced>, ProgramError> {
    let violations = &recording.trace.violations;
    if violations.iter().any(|violation| violation.observed) {
        return Ok(None);
    }
    for violation in violations {
        let mut trace = AllEdges::new(&recording.trace);
        let plan = Plan {
            policy: follow(&mut trace, &recording.summary, Some(&violation.witness))?.policy,
            fast_forward: false,
            ..plan.clone()
        };
        let recording = run(&plan)?;
        if let Some(Symptom::Violation { pattern, .. }) = recording.summary.symptom {
            return Ok(Some(Reproduced {
                failure: Failure { plan, recording },
                is_as_predicted: pattern == violation.pattern,
            }));
        }
        test.patterns.note_unreproduced(violation.pattern);
    }
    Ok(None)
}
