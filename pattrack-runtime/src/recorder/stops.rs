//! The events of one thread that its run's plan mentions.

use pattrack_core::sort;

use crate::event::Caller;
use crate::scheduler::{Plan, Reason, Spot, ThreadPath};

#[derive(Default)]
pub(super) struct Stops(Vec<Tally>);

struct Tally {
    spot: Spot,
    visits: u64,
    /// What to tell the scheduler at which visit, the latest first.
    ahead: Vec<(u64, Reason)>,
}

impl Stops {
    pub(super) fn of(plan: &Plan, thread: &ThreadPath) -> Self {
        let holds = (plan.holds.iter().enumerate())
            .map(|(index, hold)| (&hold.thread, hold.spot, hold.visit, Reason::Hold(index)));
        let legs = (plan.legs.iter().enumerate())
            .map(|(index, leg)| (&leg.thread, leg.spot, leg.visit, Reason::LastOfLeg(index)));
        let mut tallies: Vec<Tally> = Vec::new();
        for (_, spot, visit, reason) in holds.chain(legs).filter(|stop| stop.0 == thread) {
            match tallies.iter_mut().find(|tally| tally.spot == spot) {
                Some(tally) => tally.ahead.push((visit, reason)),
                None => tallies.push(Tally {
                    spot,
                    visits: 0,
                    ahead: vec![(visit, reason)],
                }),
            }
        }
        for tally in &mut tallies {
            sort::by_key(&mut tally.ahead, |stop| std::cmp::Reverse(stop.0));
            tally.ahead.dedup_by_key(|stop| stop.0);
        }
        Self(tallies)
    }

    /// Counts a visit to `at`, and returns what the scheduler must hear of it.
    #[inline(always)]
    pub(super) fn visit(&mut self, at: Caller) -> Option<Reason> {
        let mut tallies = &mut self.0[..];
        while let [tally, rest @ ..] = tallies {
            if tally.spot.is(at) {
                tally.visits += 1;
                let is_due = matches!(tally.ahead[..], [.., (visit, _)] if visit < tally.visits);
                return if is_due {
                    tally.ahead.pop().map(|stop| stop.1)
                } else {
                    None
                };
            }
            tallies = rest;
        }
        None
    }
}
