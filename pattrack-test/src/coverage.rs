//! What the runs of a check have had, and what happened meanwhile out of their sight.

use pattrack_core::monitor::{Occurred, Verdict};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Catalog;
use pattrack_runtime::runner::{Recording, Unrecorded, UnrecordedWatch};

use crate::rules::Rules;

/// How many threads' unrecorded events are kept for one operation.
const EVENTS_PER_OP: usize = 8;

pub(crate) struct Coverage {
    /// For each pattern, the steps that have occurred in any run.
    pub(crate) occurred: Vec<Occurred>,
    pub(crate) has_events: bool,
    pub(crate) has_threads: bool,
    watch: UnrecordedWatch,
    /// Events on threads that are in no run.
    pub(crate) unrecorded: Vec<Unrecorded>,
}

impl Coverage {
    pub(crate) fn new(rules: &Rules) -> Self {
        Self {
            occurred: vec![Occurred::default(); rules.patterns.len()],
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
        let mut patterns = patterns.iter().zip(&self.occurred);
        patterns.any(|(pattern, occurred)| occurred.is_worth_checking(pattern, catalog))
    }

    pub(crate) fn add_verdict(&mut self, verdict: &Verdict) {
        for (pattern, occurred) in self.occurred.iter_mut().enumerate() {
            occurred.add(Occurred::of(verdict, pattern));
        }
    }
}
