//! Makes one run and judges it.

use std::time::{Duration, Instant};

use pattrack_core::monitor::{self, Algorithm, Violation};
use pattrack_core::trace::Trace;
use pattrack_runtime::runner::{
    self, Body, Ending, Fate, Origin, Panic, Plan, Recording, Settings,
};

use crate::coverage::Coverage;
use crate::rules::Rules;

/// A steered run may take this many times as long as the free one, and as the grace period,
const OVERTIME_FACTOR: u32 = 20;
/// and in any case this long.
const OVERTIME_FLOOR: Duration = Duration::from_secs(10);

pub(crate) struct Runner {
    pub(crate) body: Body,
    pub(crate) rules: Rules,
    pub(crate) settings: Settings,
    pub(crate) coverage: Coverage,
    /// The sites that have turned out to have their keys to themselves.
    pub(crate) owners: Vec<Origin>,
}

/// A run, and what is wrong with it.
pub(crate) struct Judged {
    pub(crate) plan: Option<Plan>,
    pub(crate) recording: Recording,
    pub(crate) violations: Vec<Violation>,
    pub(crate) mishap: Option<Mishap>,
    pub(crate) pinned: Option<Pinned>,
}

/// How to see a failure of the exhaustive mode again.
#[cfg_attr(not(feature = "loom"), allow(dead_code))]
pub(crate) struct Pinned {
    pub(crate) token: String,
    /// Whether an order of its events is all that it takes.
    pub(crate) is_steerable: bool,
    pub(crate) notes: Vec<String>,
}

/// A failure that takes no pattern.
#[derive(Clone)]
pub(crate) enum Mishap {
    Panic(Panic),
    /// The run's ending says how.
    Stuck,
}

/// A kind of failure, by which two runs count as showing the same one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symptom {
    Pattern(usize),
    Panic,
    Stuck,
}

impl Judged {
    pub(crate) fn failed(&self) -> bool {
        !self.violations.is_empty() || self.mishap.is_some()
    }

    /// Whether it has any failure that `other` has, with a panic in the same place.
    pub(crate) fn fails_like(&self, other: &Self) -> bool {
        let mut patterns = other.violations.iter().map(|v| Symptom::Pattern(v.pattern));
        patterns.any(|symptom| self.shows(symptom))
            || match (&self.mishap, &other.mishap) {
                (Some(Mishap::Panic(one)), Some(Mishap::Panic(two))) => {
                    one.location == two.location
                }
                (Some(Mishap::Stuck), Some(Mishap::Stuck)) => true,
                _ => false,
            }
    }

    pub(crate) fn shows(&self, symptom: Symptom) -> bool {
        match (symptom, &self.mishap) {
            (Symptom::Pattern(index), _) => self.violations.iter().any(|v| v.pattern == index),
            (Symptom::Panic, Some(Mishap::Panic(_))) | (Symptom::Stuck, Some(Mishap::Stuck)) => {
                true
            }
            _ => false,
        }
    }
}

impl Runner {
    /// Runs the body, steered by `plan` or else freely.
    pub(crate) fn run(&mut self, plan: Option<Plan>) -> Result<Judged, String> {
        let started = Instant::now();
        let recording = runner::execute(&self.body, plan.as_ref(), &self.settings)
            .map_err(|error| format!("the test's thread could not be started: {error}"))?;
        // Only the first run is what the user would see without pattrack.
        self.settings.prints_panics = false;
        self.settings.expects_unseen_blocking |= recording.course.lost_turn;
        self.settings.time_limit.get_or_insert_with(|| {
            let usual = started.elapsed().max(self.settings.grace);
            usual.saturating_mul(OVERTIME_FACTOR).max(OVERTIME_FLOOR)
        });
        self.judge(plan, recording)
    }

    pub(crate) fn judge(
        &mut self,
        plan: Option<Plan>,
        mut recording: Recording,
    ) -> Result<Judged, String> {
        recording
            .trace
            .intact()
            .map_err(|error| error.to_string())?;
        self.coverage.add_run(&recording);
        let violations = self.monitor(&mut recording)?;
        let mishap = match (self.culprit(&recording.panics), recording.ending) {
            (Some(panic), _) => Some(Mishap::Panic(panic.clone())),
            (None, Ending::Finished) => None,
            (None, _) => Some(Mishap::Stuck),
        };
        Ok(Judged {
            plan,
            recording,
            violations,
            mishap,
            pinned: None,
        })
    }

    pub(crate) fn monitor(&mut self, recording: &mut Recording) -> Result<Vec<Violation>, String> {
        let (trace, patterns) = (&mut recording.trace, &self.rules.patterns);
        if !self.coverage.is_worth_checking(patterns, trace.catalog()) {
            return Ok(Vec::new());
        }
        trace.set_owners(&self.owners);
        let verdict = monitor::check(trace, patterns, Algorithm::PatternTrack)
            .map_err(|error| error.to_string())?;
        self.coverage.add_verdict(&verdict);
        Ok(verdict.violations)
    }

    /// Returns whether `origin` is new among the owners.
    pub(crate) fn add_owner(&mut self, origin: Origin) -> bool {
        let is_new = !self.owners.contains(&origin);
        self.owners.extend(is_new.then_some(origin));
        is_new
    }

    /// The panic to report, if any fails the run.
    fn culprit<'a>(&self, panics: &'a [Panic]) -> Option<&'a Panic> {
        let fails = |panic: &Panic| panic.fate.is_failure(self.settings.allows_panics);
        // One that only passes another on says less than that other.
        let is_echo = |panic: &Panic| {
            let echoes = ["Any { .. }", "PoisonError", "a scoped thread panicked"];
            panic.location.is_none() || echoes.iter().any(|echo| panic.message.contains(echo))
        };
        let first = panics.iter().position(fails)?;
        let mut so_far = panics[..=first].iter().rev();
        let cause = so_far.find(|panic| panic.fate != Fate::Caught && !is_echo(panic));
        Some(cause.unwrap_or(&panics[first]))
    }
}
