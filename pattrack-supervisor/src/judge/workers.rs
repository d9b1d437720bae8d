//! The second search of a default `#[tokio::test]`, on a runtime with workers.

use pattrack_search::Options;

use super::steps::{Searched, Steps};
use super::trial::Trial;
use crate::error::Error;
use crate::program::TestRuntime;
use crate::verdict::{Case, Outcome, Warning};

/// Runs on workers have every choice that one thread has, and more, so they get at least this many for
/// each. That grows, since what one thread can show it mostly shows in its first few runs.
const RUNS_ON_WORKERS: usize = 2;
/// A test that has failed in this many orders on workers, and passed in none, needs one thread.
const ORDERS_TO_PASS_IN: usize = 20;

/// The search on workers that `--multi-thread` asks for. It takes turns with the test's own, so that a
/// bug which needs workers does not wait for that to end.
#[derive(Default)]
pub(super) struct OnWorkers {
    steps: Option<Steps>,
    has_passed: bool,
    is_over: bool,
}

impl OnWorkers {
    pub(super) fn runs(&self) -> usize {
        self.steps.as_ref().map_or(0, Steps::runs)
    }

    /// Whether any run on workers has passed.
    pub(super) fn has_passed(&self) -> bool {
        self.has_passed
    }

    /// Makes its share of runs, or all that are left if the test's own search `has_ended`.
    pub(super) fn advance(
        &mut self,
        trial: &mut Trial<'_>,
        has_ended: bool,
    ) -> Result<Option<Box<Case>>, Error> {
        if self.is_over || !trial.test.settings.multi_thread || !trial.has_passed() {
            return Ok(None);
        } else if trial.tasks.runtime != Some(TestRuntime::OneThread) {
            self.is_over = true;
            let lacks_workers = trial.tasks.runtime == Some(TestRuntime::LacksWorkers);
            trial
                .warnings
                .extend(lacks_workers.then_some(Warning::LacksWorkers));
            return Ok(None);
        }
        let steps = self.steps.get_or_insert_with(|| {
            let mut options: Options = trial.options();
            options.conditions.multi_thread = true;
            Steps::new(options)
        });
        let last = steps.runs() + RUNS_ON_WORKERS.max(steps.runs().isqrt());
        let mut first_failure = None;
        while !self.is_over && (has_ended || steps.runs() < last || first_failure.is_some()) {
            match steps.next(trial)? {
                None => self.has_passed = true,
                Some(Searched::Settled(Outcome::Failed(case))) => {
                    _ = first_failure.get_or_insert(case)
                }
                Some(Searched::TooLong(_) | Searched::Settled(Outcome::Unchecked(_))) => {
                    self.is_over = true;
                    trial.warnings.push(Warning::TooLongOnWorkers);
                }
                Some(_) => self.is_over = true,
            }
            match first_failure {
                Some(case) if self.has_passed => {
                    trial.is_on_workers = true;
                    return Ok(Some(case));
                }
                Some(ref case) if self.is_over || steps.runs() >= ORDERS_TO_PASS_IN => {
                    self.is_over = true;
                    trial
                        .warnings
                        .push(Warning::NeedsOneThread(case.run().gist()));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
