//! What the search has already tried.

use super::budget::Budget;
use super::tuples::Tuples;
use crate::clock::Clock;
use crate::monitor::dense::grown;
use crate::monitor::error::Limit;
use crate::monitor::extension;
use crate::monitor::values::Value;
use crate::pattern::Sequence;

/// The cuts from which one position led nowhere, by bindings. A larger cut leads nowhere either.
pub(super) struct Failures {
    bindings: Tuples,
    /// For each of the bindings.
    cuts: Vec<Vec<Clock>>,
}

impl Failures {
    pub(super) fn for_each_position(sequence: &Sequence) -> Vec<Self> {
        let at = |position: usize| Self {
            bindings: Tuples::new(extension::columns(sequence, (1 << position) - 1).len()),
            cuts: Vec::new(),
        };
        (0..sequence.positions.len()).map(at).collect()
    }

    pub(super) fn rule_out(
        &self,
        bindings: &[Value],
        cut: &Clock,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Some(number) = self.bindings.find(bindings) else {
            return Ok(false);
        };
        let (mut failed, mut work) = (self.cuts[number].iter(), 0);
        let known = failed.any(|failed| failed.is_within(cut, &mut work));
        budget.spend(work).map(|()| known)
    }

    pub(super) fn add(&mut self, bindings: &[Value], cut: &Clock) {
        let number = self.bindings.number(bindings);
        grown(&mut self.cuts, number).push(cut.clone());
    }
}
