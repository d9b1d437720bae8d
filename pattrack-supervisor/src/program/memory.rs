//! What a run has logged of memory.

use pattrack_hooks::protocol::{Culprit, Hazard, MemoryAccess, Step, Unwatched};

use super::ending::Frame;

/// Each step and hazard has how many events came before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct MemoryLog {
    /// In the order of their times.
    pub(crate) steps: Vec<(Step, usize)>,
    /// Once the run has been judged, the only one is the one that fails it.
    pub(crate) hazards: Vec<(Hazard, usize)>,
    /// Why the run stopped watching memory, if it did.
    pub(crate) unwatched: Option<Unwatched>,
}

impl MemoryLog {
    /// How many events came before `access`, in a run that explains its hazards.
    pub(crate) fn events_before(&self, access: &MemoryAccess) -> usize {
        let earlier = &self.steps[..self.steps.partition_point(|it| it.0.time <= access.time)];
        let last = earlier
            .iter()
            .rfind(|it| it.0.slot == access.slot && it.0.is_event);
        last.map_or(0, |it| it.1 + 1)
    }

    /// Whether some operation was not sequentially consistent.
    pub(crate) fn departs(&self) -> bool {
        self.steps.iter().any(|it| it.0.departs())
    }
}

/// The stack of a `culprit`, the innermost frame first.
pub(crate) fn frames(culprit: &Culprit) -> Vec<Frame> {
    culprit.frames.iter().map(|&it| it.into()).collect()
}
