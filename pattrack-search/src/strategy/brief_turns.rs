//! Round robin with brief turns of random lengths, for a test that the default schedule cannot finish.
//!
//! A thread that writes as it waits, as in a loop on `try_send`, looks as if it worked, and keeps the
//! turn for thousands of steps. A stress test that waits so for each message then uses up its steps.

use std::sync::Arc;

use pattrack_scheduler::{Method, PerKind, Plan, Policy, Random, Sample, Weight};

use super::sampling::CERTAIN;

/// The mean length of a turn, in operations.
const TURN: u16 = 64;

/// A plan that steers the run to its end. A change point of PCT puts its thread behind all others.
pub(crate) fn brief_turns(random: &mut Random) -> Plan {
    Plan::new(Policy::Sample(Sample {
        method: Method::Pct,
        seed: random.number(),
        weights: Arc::default(),
        new_site: Weight {
            before: CERTAIN / TURN,
            ..Weight::default()
        },
        on_conflict: 0,
        overlaps: true,
        wakes_spuriously: false,
        chances: PerKind::default(),
    }))
}
