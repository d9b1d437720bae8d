//! Which steps of some patterns have occurred, over any number of traces.

use super::verdict::Verdict;
use crate::pattern::{Pattern, Step};
use crate::trace::Catalog;

/// How many steps a message lists.
const MOST_LISTED: usize = 4;

/// The steps of one pattern that some event has fitted. A pattern can pass only for want of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Occurred(u64);

impl Occurred {
    /// Those of the pattern with this index in `verdict`.
    pub fn of(verdict: &Verdict, pattern: usize) -> Self {
        Self(verdict.occurred[pattern])
    }

    /// Adds those of another trace.
    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    /// Whether a trace with these sites could violate `pattern`, or be the first to have a step.
    pub fn is_worth_checking(self, pattern: &Pattern, catalog: &Catalog) -> bool {
        let has_site = |step: &Step| catalog.sites.iter().any(|site| step.fits(site));
        let steps = pattern.steps().iter().enumerate();
        let present = steps.fold(0, |set, (at, step)| set | u64::from(has_site(step)) << at);
        Self(present).has_whole_alternative(pattern) || present & !self.0 != 0
    }

    /// Whether they include every step of some alternative of `pattern`.
    pub fn has_whole_alternative(self, pattern: &Pattern) -> bool {
        let mut alternatives = pattern.alternatives().iter();
        alternatives.any(|steps| steps.iter().all(|&step| self.0 & 1 << step != 0))
    }

    /// The steps of `pattern` that have not occurred.
    pub fn missing(self, pattern: &Pattern) -> impl Iterator<Item = &Step> {
        let steps = pattern.steps().iter().enumerate();
        steps.filter_map(move |(at, step)| (self.0 & 1 << at == 0).then_some(step))
    }

    /// ``the steps `a`, `b` ``, if any are missing that matter. A pattern that `is_named` may list
    /// many alternatives, of which a test is meant to use only some.
    pub fn shortfall(self, pattern: &Pattern, is_named: bool) -> Option<String> {
        let mut steps: Vec<String> = self.missing(pattern).map(|it| format!("`{it}`")).collect();
        let count = steps.len();
        if count == 0 || (is_named && self.has_whole_alternative(pattern)) {
            return None;
        }
        steps.truncate(MOST_LISTED);
        steps.extend((count > MOST_LISTED).then(|| format!("{} more", count - MOST_LISTED)));
        let plural = if count == 1 { "" } else { "s" };
        Some(format!("the step{plural} {}", steps.join(", ")))
    }
}
