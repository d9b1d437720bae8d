//! What a run shows that was made to follow a prediction or a token.

use pattrack_core::monitor::Violation;
use pattrack_scheduler::{Plan, Policy, Schedule};

/// What has come of a run that followed the witness of a predicted violation.
///
/// Such a run may keep a thread waiting for any time, so only a violation in it proves anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fulfilment {
    /// It had the pattern's order.
    AsPredicted,
    /// It had only another pattern's, on the way.
    Otherwise,
    /// It had none. The program may enforce an order that was not recorded.
    Missed,
}

impl Fulfilment {
    /// That of a prediction of the `pattern` with this index, by a run with these `violations`.
    pub fn of(pattern: usize, violations: &[Violation]) -> Self {
        let observed = || violations.iter().filter(|it| it.observed);
        match observed().next() {
            _ if observed().any(|it| it.pattern == pattern) => Self::AsPredicted,
            Some(_) => Self::Otherwise,
            None => Self::Missed,
        }
    }
}

/// Whether a run went where its `plan` leads. If it did not, its passing says nothing of the failure
/// that the plan is from.
pub fn has_kept_to(plan: &Plan, schedule: &Schedule) -> bool {
    let stops = match &plan.policy {
        Policy::Replay(switches) => switches.len(),
        Policy::Priorities(plan) => plan.holds.len(),
        Policy::Sample(_) => 0,
    };
    schedule.divergence.is_none() && schedule.reached.len() >= stops
}
