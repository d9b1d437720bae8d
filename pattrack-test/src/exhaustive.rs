//! The exhaustive mode: loom chooses the executions, and each is judged as any run is.

use std::sync::Arc;
use std::time::Duration;

use pattrack_runtime::exhaustive::{self, Branch, Execution, Exploration, Place, Schedule};
use pattrack_search::short_hash;

use crate::checker::Checker;
use crate::conclude::fails;
use crate::error::Error;
use crate::judged::{self, Judged};
use crate::warning::Warning;
use crate::{env, replay, vet};

/// How many executions a search may make, unless `runs` says otherwise. That takes some seconds.
const DEFAULT_RUNS: usize = 100_000;
/// How long the steered run that reproduces a prediction may take. It has no free run to go by.
const REPRODUCTION: Duration = Duration::from_secs(60);

/// Judges every execution, or as many as `runs` allows.
pub(crate) fn explore(checker: &mut Checker<'_>, runs: Option<usize>) -> Result<(), Error> {
    for name in env::loom_limits() {
        checker.warn(Warning::LoomLimit(name));
    }
    let mut exploration = Exploration::new(Arc::clone(&checker.executor.body));
    let is_complete = loop {
        let execution = exploration.execute(&checker.executor.settings)?;
        checker.outcome.runs += 1;
        let mut run = judge(checker, execution)?;
        // What an earlier execution left in a `static` is no fault of this one's schedule.
        let is_second_due = checker.outcome.runs == 1 && !run.failed() && checker.may_rerun;
        let is_in_doubt =
            checker.outcome.runs > 1 && run.failed() && checker.executor.abort.is_none();
        if is_second_due || is_in_doubt {
            exploration.repeat_first(&checker.executor.settings)?;
        }
        if fails(checker, &mut run)? {
            return Ok(());
        }
        if !exploration.advance()? {
            break true;
        }
        if checker.outcome.runs >= runs.unwrap_or(DEFAULT_RUNS) {
            break false;
        }
    };
    let made = checker.outcome.runs;
    if made > 1 {
        exploration.repeat_first(&checker.executor.settings)?;
    }
    vet::pass(checker)?;
    match (is_complete, runs, exploration.misjudged()) {
        (false, None, _) => return Err(Error::TooManyExecutions(made)),
        (false, Some(_), _) => checker.warn(Warning::CutByRuns(made)),
        (true, _, Some(place)) => checker.warn(Warning::CutInLoop(place.to_string())),
        (true, _, None) => checker.outcome.exhausted = Some(exploration.waits()),
    }
    Ok(())
}

/// Judges the execution that a token's `numbers` lead to.
pub(crate) fn replay(checker: &mut Checker<'_>, numbers: &[u32]) -> Result<(), Error> {
    let (schedule, expected) = from_numbers(numbers).ok_or(Error::NoSchedule)?;
    let execution = exhaustive::replay(
        &checker.executor.body,
        &schedule,
        &checker.executor.settings,
    )?;
    let fits = execution.choices.locations.as_deref().map(digest) == Some(expected);
    checker.outcome.runs = 1;
    let mut run = judge(checker, execution)?;
    replay::conclude(checker, &mut run, fits)
}

fn judge(
    checker: &mut Checker<'_>,
    Execution { recording, choices }: Execution,
) -> Result<Judged, Error> {
    checker.executor.settings.prints_panics = false;
    checker.executor.settings.time_limit = Some(REPRODUCTION);
    let mut run = checker.executor.judge(None, recording)?;
    if run.failed() {
        let digest = choices.locations.as_deref().map_or(0, digest);
        let numbers = to_numbers(&choices.schedule, digest);
        run.execution = Some(judged::Execution {
            numbers,
            is_steerable: !choices.is_weak,
            notes: choices.notes,
        });
    }
    Ok(run)
}

fn digest(locations: &[Place]) -> u32 {
    let numbers = locations
        .iter()
        .flat_map(|place| [place.line, place.column]);
    short_hash(&numbers.flat_map(u32::to_le_bytes).collect::<Vec<_>>()).into()
}

fn to_numbers(schedule: &Schedule, digest: u32) -> Vec<u32> {
    let mut numbers = vec![digest, schedule.waits.len() as u32];
    for place in &schedule.waits {
        numbers.extend([place.file.into(), place.line, place.column]);
    }
    for branch in &schedule.branches {
        numbers.extend([branch.step, branch.pick << 3 | branch.thread].map(|number| number as u32));
    }
    numbers
}

fn from_numbers(numbers: &[u32]) -> Option<(Schedule, u32)> {
    let (&[digest, waits], rest) = numbers.split_first_chunk()?;
    let (waits, branches) = rest.split_at_checked((waits as usize).checked_mul(3)?)?;
    let place = |parts: &[u32]| Place {
        file: parts[0] as u16,
        line: parts[1],
        column: parts[2],
    };
    let branch = |parts: &[u32]| Branch {
        step: parts[0] as usize,
        thread: parts[1] as usize & 7,
        pick: parts[1] as usize >> 3,
    };
    let schedule = Schedule {
        waits: waits.chunks_exact(3).map(place).collect(),
        branches: branches.chunks_exact(2).map(branch).collect(),
    };
    Some((schedule, digest))
}
