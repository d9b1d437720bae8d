//! The exhaustive mode: loom chooses the executions, and each is judged as any run is.

use std::sync::Arc;
use std::time::Duration;

use pattrack_runtime::exhaustive::{self, Branch, Execution, Exploration, Schedule};
use pattrack_runtime::runner::Spot;

use crate::hash::short_hash;
use crate::runner::{Judged, Pinned};
use crate::search::Search;
use crate::token::Contents;
use crate::{coverage, env};

/// How many executions a search may make, unless `runs` says otherwise.
const DEFAULT_RUNS: usize = 100_000;
/// How long the steered run that reproduces a prediction may take.
const REPRODUCTION: Duration = Duration::from_secs(60);

/// Judges every execution, or as many as `runs` allows.
pub(crate) fn explore(search: &mut Search<'_>, runs: Option<usize>) -> Result<(), String> {
    for name in env::loom_limits() {
        search.warn(format!(
            "{name} has no effect on the exhaustive mode. Only `runs` limits it."
        ));
    }
    let mut exploration = Exploration::new(Arc::clone(&search.runner.body));
    let is_complete = loop {
        let execution = exploration
            .execute(&search.runner.settings)
            .map_err(|error| error.to_string())?;
        search.outcome.runs += 1;
        let mut run = judge(search, execution)?;
        // What an earlier execution left in a `static` is no fault of this one's schedule.
        let is_second_due = search.outcome.runs == 1 && !run.failed() && search.may_rerun;
        if is_second_due || (search.outcome.runs > 1 && run.failed()) {
            exploration
                .repeat_first(&search.runner.settings)
                .map_err(|error| error.to_string())?;
        }
        if search.fails(&mut run)? {
            return Ok(());
        }
        if !exploration.advance().map_err(|error| error.to_string())? {
            break true;
        }
        if search.outcome.runs >= runs.unwrap_or(DEFAULT_RUNS) {
            break false;
        }
    };
    let made = search.outcome.runs;
    if made > 1 {
        exploration
            .repeat_first(&search.runner.settings)
            .map_err(|error| error.to_string())?;
    }
    let warnings = coverage::vet(&mut search.runner, search.may_rerun)?;
    search.outcome.warnings.extend(warnings);
    match (is_complete, runs, exploration.misjudged()) {
        (false, None, _) => {
            return Err(format!(
                "the search was cut short after {made} executions, with no violation so far. Make \
                 the test smaller, or set `runs`."
            ));
        }
        (false, Some(_), _) => search.warn(format!(
            "the search was cut short by `runs` or PATTRACK_RUNS, at {made}. Other schedules may fail."
        )),
        (true, _, Some(place)) => search.warn(format!(
            "the search was cut short in the loop at {place}, which seemed only to wait but did \
             more. Other schedules may fail."
        )),
        (true, _, None) => search.outcome.exhausted = Some(exploration.waits()),
    }
    Ok(())
}

/// Judges the execution that a token's `numbers` lead to.
pub(crate) fn replay(search: &mut Search<'_>, numbers: &[u32]) -> Result<(), String> {
    let (schedule, expected) =
        from_numbers(numbers).ok_or("the replay token has no schedule in it")?;
    let execution = exhaustive::replay(&search.runner.body, &schedule, &search.runner.settings)
        .map_err(|error| error.to_string())?;
    let fits = execution.choices.locations.as_deref().map(digest) == Some(expected);
    search.outcome.runs = 1;
    let mut run = judge(search, execution)?;
    search.conclude_replay(&mut run, fits)
}

fn judge(
    search: &mut Search<'_>,
    Execution { recording, choices }: Execution,
) -> Result<Judged, String> {
    search.runner.settings.prints_panics = false;
    search.runner.settings.time_limit = Some(REPRODUCTION);
    let mut run = search.runner.judge(None, recording)?;
    if run.failed() {
        let digest = choices.locations.as_deref().map_or(0, digest);
        let numbers = to_numbers(&choices.schedule, digest);
        run.pinned = Some(Pinned {
            token: search.token(Contents::Route(numbers)),
            is_steerable: !choices.is_weak,
            notes: choices.notes,
        });
    }
    Ok(run)
}

fn digest(locations: &[Spot]) -> u32 {
    let numbers = locations.iter().flat_map(|spot| [spot.line, spot.column]);
    short_hash(&numbers.flat_map(u32::to_le_bytes).collect::<Vec<_>>()).into()
}

fn to_numbers(schedule: &Schedule, digest: u32) -> Vec<u32> {
    let mut numbers = vec![digest, schedule.waits.len() as u32];
    for spot in &schedule.waits {
        numbers.extend([spot.file.into(), spot.line, spot.column]);
    }
    for branch in &schedule.branches {
        numbers.extend([branch.step, branch.pick << 3 | branch.thread].map(|number| number as u32));
    }
    numbers
}

fn from_numbers(numbers: &[u32]) -> Option<(Schedule, u32)> {
    let (&[digest, waits], rest) = numbers.split_first_chunk()?;
    let (waits, branches) = rest.split_at_checked((waits as usize).checked_mul(3)?)?;
    let spot = |parts: &[u32]| Spot {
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
        waits: waits.chunks_exact(3).map(spot).collect(),
        branches: branches.chunks_exact(2).map(branch).collect(),
    };
    Some((schedule, digest))
}
