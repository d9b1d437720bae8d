//! Makes a run explain its memory once it has shown that there is something to explain.
//!
//! Keeping the stack of every access is slow. So runs do not, until one has a hazard or fails after
//! a stale load. That one is then made again, and it and all later ones keep them.

use pattrack_hooks::protocol::OnHazard;
use pattrack_scheduler::Plan;
use pattrack_search::{Executor, Recording};

use crate::hazards::AllowedRaces;
use crate::program::{Program, ProgramError, Run};

/// A run that depends on real time gets this many chances to fail again.
const TRIES: usize = 3;

/// Makes one run of `program`. Its first hazard that is not `allowed` fails it.
pub(super) fn execute(
    program: &mut Program,
    plan: &Plan,
    allowed: &mut AllowedRaces<'_>,
) -> Result<Recording<Run>, ProgramError> {
    let mut recording = program.execute(plan)?;
    let is_wanted = |it: &Recording<Run>| {
        !it.trace.memory.hazards.is_empty()
            || (it.summary.symptom.is_some() && it.trace.memory.departs())
    };
    if is_wanted(&recording) && program.on_hazard() == OnHazard::Stop {
        program.set_on_hazard(match allowed.is_empty() {
            true => OnHazard::Explain,
            false => OnHazard::ExplainAll,
        })?;
        for tried in 1..=TRIES {
            let again = program.execute(plan)?;
            // Without the first access's stack, nobody can say that a race is not an allowed one.
            if is_wanted(&again) || (tried == TRIES && !allowed.is_empty()) {
                recording = again;
                break;
            }
        }
    }
    let mut hazards = std::mem::take(&mut recording.trace.memory.hazards).into_iter();
    if let Some(hazard) = hazards.find(|it| !allowed.has(&it.0, &recording.trace)) {
        recording.summary.symptom = Some(recording.trace.fail_on(hazard));
    }
    Ok(recording)
}
