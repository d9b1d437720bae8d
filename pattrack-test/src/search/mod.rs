//! The life of one check: a free run, steered runs, and the outcome.

mod budget;
mod replay;
mod setup;

use crate::check::Label;
use crate::explore::{Effort, Explorer};
use crate::hash::short_hash;
use crate::runner::{Judged, Runner};
use crate::token::{Contents, Token};
use crate::{Outcome, coverage, explain, reproduce, rerun};
pub(crate) use budget::Budget;
use budget::would_starve_a_run;
pub(crate) use setup::conduct;

/// A check in progress.
pub(crate) struct Search<'a> {
    pub(crate) label: &'a Label,
    pub(crate) runner: Runner,
    pub(crate) seed: u64,
    /// Whether the body may be called more than once.
    pub(crate) may_rerun: bool,
    only_reproduced: bool,
    budget: Budget,
    pub(crate) outcome: &'a mut Outcome,
}

impl Search<'_> {
    fn identity(&self) -> u16 {
        short_hash(self.label.identity.as_bytes())
    }

    /// The replay token of this test that has `contents`.
    pub(crate) fn token(&self, contents: Contents) -> String {
        let test = self.identity();
        Token { test, contents }.encode()
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.outcome.warnings.contains(&warning) {
            self.outcome.warnings.push(warning);
        }
    }

    fn explore(&mut self) -> Result<(), String> {
        self.outcome.runs = 1;
        let mut first = self.runner.run(None)?;
        if self.fails(&mut first)? {
            return Ok(());
        }
        if self.may_rerun && first.recording.threads.len() > 1 && self.steer(&mut first)? {
            return Ok(());
        }
        let warnings = coverage::vet(&mut self.runner, self.may_rerun)?;
        self.outcome.warnings.extend(warnings);
        Ok(())
    }

    /// Makes steered runs, and returns whether one failed.
    fn steer(&mut self, first: &mut Judged) -> Result<bool, String> {
        let effort = match self.budget.runs {
            Some(_) => Effort::AllRuns,
            None => Effort::WhileWorthIt,
        };
        let mut explorer = Explorer::new(self.seed, effort);
        let mut left_busy = first.recording.left_busy.clone();
        while let Some(plan) = explorer.next() {
            if !self.budget.allows_more_than(self.outcome.runs) {
                if explorer.has_barely_begun() {
                    self.outcome
                        .warnings
                        .extend(self.budget.shortfall(self.outcome.runs));
                }
                break;
            }
            if would_starve_a_run(&mut left_busy) {
                self.warn(
                    "exploration stopped early, since each run leaves a thread busy. Stop or join \
                     it before the test returns.",
                );
                break;
            }
            self.outcome.runs += 1;
            let mut run = self.runner.run(Some(plan.clone()))?;
            let is_first_rerun = self.outcome.runs == 2;
            if let Some(warning) = rerun::excuse(&mut self.runner, &run, first, is_first_rerun)? {
                self.may_rerun = false;
                self.warn(warning);
                break;
            }
            if self.fails(&mut run)? {
                return Ok(true);
            }
            left_busy.append(&mut run.recording.left_busy);
            explorer.learn(&plan, &mut run.recording, &self.runner.rules.patterns)?;
        }
        Ok(false)
    }

    /// Whether `run` fails the test. If so, the outcome gets its findings.
    pub(crate) fn fails(&mut self, run: &mut Judged) -> Result<bool, String> {
        if !run.failed() {
            return Ok(false);
        }
        let mut attempts = reproduce::violations(self, run)?;
        if self.only_reproduced {
            for index in (0..attempts.len()).rev() {
                if !attempts[index].is_reproduced() {
                    attempts.remove(index);
                    let pattern = self
                        .runner
                        .rules
                        .describe(run.violations.remove(index).pattern);
                    self.warn(format!(
                        "a violation of {pattern} was predicted, but a steered run did not show it."
                    ));
                }
            }
        }
        self.outcome.findings = explain::findings(self, run, attempts)?;
        Ok(run.failed())
    }
}
