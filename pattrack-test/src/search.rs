//! The life of one check: a free run, steered runs, and the outcome.

use std::io::Write;
use std::time::{Duration, Instant};

use pattrack_formats::printable;
use pattrack_runtime::run::{Body, Settings, Straggler};

use crate::check::Label;
use crate::coverage::{self, Coverage};
use crate::env::Overrides;
use crate::explore::{Effort, Explorer};
use crate::rules::Rules;
use crate::runner::{Judged, Runner};
use crate::token::{Contents, Token, short_hash};
use crate::{Check, Outcome, explain, reproduce, rerun, save};

const DEFAULT_RUNS: usize = 100;
const DEFAULT_TIME: Duration = Duration::from_secs(2);
const DEFAULT_GRACE: Duration = Duration::from_millis(500);
/// How many busy threads the runs may leave behind before they would starve the next.
const MOST_LEFT_BUSY: usize = 8;
/// How long they get to finish before they count.
const STRAGGLING: Duration = Duration::from_millis(200);
/// A search that the default time cuts to fewer runs than this gets a warning.
const FEW_RUNS: usize = 20;

/// How far a search may go.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// As the user set it.
    runs: Option<usize>,
    started: Instant,
}

impl Budget {
    pub(crate) fn start(runs: Option<usize>) -> Self {
        let started = Instant::now();
        Self { runs, started }
    }

    pub(crate) fn allows_more_than(self, done: usize) -> bool {
        match self.runs {
            Some(runs) => done < runs,
            None => done < DEFAULT_RUNS && self.started.elapsed() < DEFAULT_TIME,
        }
    }

    /// What to tell a user whose search has ended after `done` runs, if that is too few.
    fn shortfall(self, done: usize) -> Option<String> {
        (self.runs.is_none() && done < FEW_RUNS).then(|| {
            let each = self.started.elapsed() / done as u32;
            let tried = match done {
                1 => "only the first schedule was".to_owned(),
                _ => format!("only {done} schedules were"),
            };
            format!("{tried} tried, since a run takes {each:.0?}. Shorten the test, or set `runs`.")
        })
    }
}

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

pub(crate) fn conduct(check: &Check, label: &Label, body: Body) -> Outcome {
    let mut outcome = Outcome::default();
    outcome.error = start(check, label, body, &mut outcome).err();
    let test = label
        .test
        .as_ref()
        .map(|test| format!("{}: ", printable(test)));
    for warning in &outcome.warnings {
        // Unlike `eprintln!`, this is not captured, so a passing test's warning is seen.
        let line = format!(
            "warning: {}{warning}\n",
            test.as_deref().unwrap_or_default()
        );
        let _ = std::io::stderr().write_all(line.as_bytes());
    }
    outcome
}

fn start(check: &Check, label: &Label, body: Body, outcome: &mut Outcome) -> Result<(), String> {
    let overrides = Overrides::read()?;
    let rules = Rules::compile(&check.forbidden)?;
    let runs = overrides.runs.or(check.runs);
    match runs {
        Some(0) => return Err("`runs` is 0, so nothing would be checked".to_owned()),
        Some(1) if check.only_reproduced => {
            return Err("`only_reproduced` needs a second run, but `runs` is 1".to_owned());
        }
        _ => {}
    }
    for (index, pattern) in rules.patterns.iter().enumerate().take(rules.own) {
        let located = |warning| format!("in {}: {warning}", rules.describe(index));
        outcome
            .warnings
            .extend(pattern.warnings().iter().map(located));
    }
    let settings = Settings {
        grace: overrides.grace.or(check.grace).unwrap_or(DEFAULT_GRACE),
        time_limit: None,
        expects_unseen_blocking: false,
        times_locks: rules.may_fit_locks(),
        prints_panics: true,
        allows_panics: check.allows_panics,
    };
    let mut search = Search {
        label,
        runner: Runner {
            body,
            coverage: Coverage::new(&rules),
            rules,
            settings,
            owners: Vec::new(),
        },
        seed: overrides.seed.unwrap_or(check.seed),
        may_rerun: runs != Some(1),
        only_reproduced: check.only_reproduced,
        budget: Budget::start(runs),
        outcome,
    };
    if let Some(text) = &check.replay {
        return search.replay(Token::decode(text)?);
    }
    match overrides.replay.as_deref().map(Token::decode).transpose()? {
        Some(token) if token.test == search.identity() => return search.replay(token),
        Some(_) => search.warn("PATTRACK_REPLAY does not fit this test, which ran as usual."),
        None => {}
    }
    #[cfg(feature = "loom")]
    if check.is_exhaustive {
        return crate::exhaustive::explore(&mut search, runs);
    }
    search.explore()
}

/// Whether the threads that runs have left behind are too many. Those that are done are forgotten.
fn would_starve_a_run(stragglers: &mut Vec<Straggler>) -> bool {
    let started = Instant::now();
    while stragglers.len() > MOST_LEFT_BUSY {
        if started.elapsed() > STRAGGLING {
            return true;
        }
        std::thread::sleep(Duration::from_millis(1));
        stragglers.retain(Straggler::is_busy);
    }
    false
}

impl Search<'_> {
    pub(crate) fn identity(&self) -> u16 {
        short_hash(self.label.identity.as_bytes())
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

    /// Makes steered runs until one fails, which it then returns true for.
    fn steer(&mut self, first: &mut Judged) -> Result<bool, String> {
        let effort = match self.budget.runs {
            Some(_) => Effort::AllRuns,
            None => Effort::WhileWorthIt,
        };
        let mut explorer = Explorer::new(self.seed, effort);
        let mut stragglers = first.recording.stragglers.clone();
        while let Some(plan) = explorer.next() {
            if !self.budget.allows_more_than(self.outcome.runs) {
                if explorer.has_barely_begun() {
                    self.outcome
                        .warnings
                        .extend(self.budget.shortfall(self.outcome.runs));
                }
                break;
            }
            if would_starve_a_run(&mut stragglers) {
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
            stragglers.append(&mut run.recording.stragglers);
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

    fn replay(&mut self, token: Token) -> Result<(), String> {
        let contents = match token.contents {
            Contents::File(number) => {
                Token::decode(save::load_long_token(number)?.trim())?.contents
            }
            contents => contents,
        };
        #[cfg(feature = "loom")]
        if let Contents::Route(numbers) = &contents {
            return crate::exhaustive::replay(self, numbers);
        }
        let Contents::Plan(plan) = contents else {
            return Err("the replay token has no schedule that this build can follow".to_owned());
        };
        self.outcome.runs = 1;
        self.runner.settings.time_limit = Some(
            self.runner
                .settings
                .grace
                .saturating_mul(120)
                .max(Duration::from_secs(60)),
        );
        let mut run = self.runner.run(Some(plan))?;
        self.conclude_replay(&mut run, |run| {
            let course = &run.recording.course;
            Ok(course.detour.is_none() && !course.reached.contains(&false))
        })
    }

    /// `fits` says whether a run that passed went where its token leads.
    pub(crate) fn conclude_replay(
        &mut self,
        run: &mut Judged,
        fits: impl FnOnce(&mut Judged) -> Result<bool, String>,
    ) -> Result<(), String> {
        if self.fails(run)? {
            return Ok(());
        }
        if !fits(run)? {
            return Err(
                "the replay token no longer fits the code: the run did not go where the \
                 token leads. Run the test without it."
                    .to_owned(),
            );
        }
        self.warn("the replayed schedule passed, and no other was tried.");
        Ok(())
    }
}
