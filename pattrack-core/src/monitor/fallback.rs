//! Further plays for a pattern that its first left undecided.

use super::error::{CheckError, Limit};
use super::limits::Allowance;
use super::pass::{Order, Player};
use super::tracker::Tracker;
use super::verdict::Occurrence;

/// A way to decide a pattern in a further play.
#[derive(Clone, Copy)]
enum Strategy {
    Search(usize),
    Tables(Allowance),
}

impl Strategy {
    /// Whether it is sure to fail, given that an earlier try reached `limit`.
    fn is_doomed_by(self, limit: &Limit) -> bool {
        match (self, *limit) {
            (Self::Search(size), Limit::RecordSize(reached)) => size <= reached,
            (Self::Tables(allowance), Limit::TableWork(reached)) => allowance.per_fit <= reached,
            (Self::Search(_), Limit::SearchWork(_)) | (Self::Tables(_), Limit::TableSize(_)) => {
                true
            }
            _ => false,
        }
    }
}

/// The outcome of `first`, which has had its pass. If that reached a limit, the other strategies
/// each get a play in `order`.
pub(super) fn decide(
    player: &mut Player<'_>,
    first: Tracker<'_>,
    order: Order,
) -> Result<Option<Occurrence>, CheckError> {
    let (pattern, limits) = (first.pattern, first.limits);
    let mut failures = Vec::new();
    let mut outcome = first.conclude(&mut failures);
    for strategy in [
        Strategy::Search(limits.second_record),
        Strategy::Tables(limits.second_table),
        Strategy::Search(limits.last_record),
        Strategy::Tables(limits.last_table),
    ] {
        if outcome.is_ok() || failures.iter().any(|limit| strategy.is_doomed_by(limit)) {
            continue;
        }
        let mut tracker = match strategy {
            Strategy::Search(size) => Tracker::idle(pattern, limits).recording(size),
            Strategy::Tables(allowance) => Tracker::with_tables(pattern, allowance, limits),
        };
        player.play_again(order, std::slice::from_mut(&mut tracker))?;
        outcome = tracker.conclude(&mut failures);
    }
    outcome.map_err(|limit| limit.on(pattern))
}
