//! The usual life of a check: a free run, and then the search.

use std::time::Instant;

use pattrack_search::{Outcome, Search, SearchEnd};

use crate::checker::Checker;
use crate::conclude::fails;
use crate::error::Error;
use crate::judged::Judged;
use crate::simplify::simplify;
use crate::warning::Warning;
use crate::{rerun, vet};

/// A search that the default budget cuts to fewer runs than this gets a warning, since each
/// strategy has then had only a handful.
const FEW_RUNS: usize = 20;

pub(crate) fn explore(checker: &mut Checker<'_>) -> Result<(), Error> {
    checker.outcome.runs = 1;
    let mut first = checker.executor.run(None)?;
    if first.failed() {
        first = simplify(checker, first)?;
        if fails(checker, &mut first)? {
            return Ok(());
        }
    }
    if checker.may_rerun && first.recording.threads.len() > 1 && steer(checker, &mut first)? {
        return Ok(());
    }
    vet::pass(checker)
}

/// Makes steered runs, and returns whether one failed.
fn steer(checker: &mut Checker<'_>, first: &mut Judged) -> Result<bool, Error> {
    let (mut search, started) = (Search::new(checker.search.clone()), Instant::now());
    let patterns = checker.executor.rules.patterns.clone();
    loop {
        if checker.executor.would_starve_a_run() {
            checker.warn(Warning::BusyThreads);
            return Ok(false);
        }
        let outcome = search.step(&mut checker.executor, &patterns);
        let runs = 1 + search.runs();
        checker.outcome.runs = runs;
        let run = match outcome? {
            Some(Outcome::Failed(failure) | Outcome::TooLong(failure)) => failure.recording.trace,
            // The free run had more threads, and so may a later one.
            None | Some(Outcome::NoChoice(_)) => continue,
            Some(Outcome::Passed(end)) => {
                match end {
                    SearchEnd::Backstop(time) => checker.warn(Warning::Backstop(time, runs)),
                    SearchEnd::Work if runs < FEW_RUNS => {
                        let each = started.elapsed() / search.runs() as u32;
                        checker.warn(Warning::FewRuns(runs, each));
                    }
                    _ => {}
                }
                return Ok(false);
            }
        };
        if let Some(failure) = rerun::excuse(&mut checker.executor, &run, first, runs == 2)? {
            checker.may_rerun = false;
            checker.warn(Warning::SecondRun(failure));
            return Ok(false);
        }
        let mut run = simplify(checker, run)?;
        if fails(checker, &mut run)? {
            return Ok(true);
        }
    }
}
