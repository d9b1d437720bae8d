//! What the runs of a check have had, and what happened meanwhile out of their sight.

use pattrack_core::monitor::Verdict;
use pattrack_core::pattern::{Pattern, Step};
use pattrack_core::trace::Catalog;
use pattrack_runtime::runner::{Recording, Unrecorded, UnrecordedWatch};

use crate::rules::Rules;

/// How many threads' unrecorded events are kept for one operation.
const EVENTS_PER_OP: usize = 8;

pub(crate) struct Coverage {
    /// For each pattern, whether each step has occurred in any run.
    pub(crate) occurred: Vec<Vec<bool>>,
    pub(crate) has_events: bool,
    pub(crate) has_threads: bool,
    watch: UnrecordedWatch,
    /// Events on threads that are in no run.
    pub(crate) unrecorded: Vec<Unrecorded>,
}

impl Coverage {
    pub(crate) fn new(rules: &Rules) -> Self {
        let unseen = |pattern: &Pattern| vec![false; pattern.steps().len()];
        Self {
            occurred: rules.patterns.iter().map(unseen).collect(),
            has_events: false,
            has_threads: false,
            watch: UnrecordedWatch::start(),
            unrecorded: Vec::new(),
        }
    }

    pub(crate) fn add_run(&mut self, recording: &Recording) {
        self.has_events |= recording.threads.iter().any(|thread| thread.events > 0);
        self.has_threads |= recording.threads.len() > 1;
        for event in self.watch.take() {
            let is_alike = |other: &&Unrecorded| std::ptr::eq(other.origin.op, event.origin.op);
            if self.unrecorded.iter().filter(is_alike).count() < EVENTS_PER_OP {
                self.unrecorded.push(event);
            }
        }
    }

    /// Whether a trace with these sites could violate a pattern, or be the first to have a step.
    pub(crate) fn is_worth_checking(&self, patterns: &[Pattern], catalog: &Catalog) -> bool {
        patterns.iter().zip(&self.occurred).any(|(pattern, seen)| {
            let has_site = |step: &Step| catalog.sites.iter().any(|site| step.fits(site));
            let present: Vec<bool> = pattern.steps().iter().map(has_site).collect();
            has_whole_alternative(pattern, &present)
                || present
                    .iter()
                    .zip(seen)
                    .any(|(&now, &before)| now && !before)
        })
    }

    pub(crate) fn add_verdict(&mut self, verdict: &Verdict) {
        for (pattern, steps) in self.occurred.iter_mut().enumerate() {
            for (step, seen) in steps.iter_mut().enumerate() {
                *seen |= verdict.occurred(pattern, step);
            }
        }
    }

    pub(crate) fn missing<'a>(&self, rules: &'a Rules, pattern: usize) -> Vec<&'a Step> {
        let steps = rules.patterns[pattern].steps().iter();
        let steps = steps.zip(&self.occurred[pattern]);
        steps
            .filter(|(_, seen)| !**seen)
            .map(|(step, _)| step)
            .collect()
    }
}

pub(crate) fn has_whole_alternative(pattern: &Pattern, present: &[bool]) -> bool {
    let mut alternatives = pattern.alternatives().iter();
    alternatives.any(|steps| steps.iter().all(|&step| present[step]))
}
