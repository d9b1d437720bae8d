//! The ways of choosing a thread, one for each kind of [`Policy`].

mod lead_in;
mod pct;
mod picks;
mod pos;
mod priorities;
mod replay;
mod round_robin;
mod sampling;
mod steer;

pub(crate) use round_robin::RoundRobin;
pub(crate) use steer::{Choice, Move, Steer, TurnEnd};

use crate::plan::{Method, Policy};

/// What carries out `policy`.
pub(crate) fn of(policy: &Policy) -> Box<dyn Steer> {
    match policy {
        Policy::Replay(switches) => Box::new(replay::Replay::new(switches)),
        Policy::Priorities(plan) => {
            let main = priorities::ByPriority::new(plan.clone());
            match &plan.lead_in {
                Some(policy) => Box::new(lead_in::LeadIn::new(of(policy), main)),
                None => Box::new(main),
            }
        }
        Policy::Sample(sample) => match sample.method {
            Method::Pos => Box::new(pos::Pos::new(sample)),
            Method::Pct => Box::new(pct::Pct::new(sample)),
        },
    }
}
