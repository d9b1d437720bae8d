//! Sampling that aims only at the gaps between the user's own calls.
//!
//! A test on an async runtime shares thousands of sites, nearly all of them the runtime's. Most bugs
//! in such a program need only a pause between two of its own calls, of which it has a few dozen.

use pattrack_scheduler::{Plan, Random};

use super::interface::{Lesson, Strategy};
use super::{pct, pos};
use crate::knowledge::{Grain, Knowledge};

/// Its first share is a third of its places to stop, within these bounds. The others have about 10
/// in all, so a test with few calls, which is most likely about a library, is left mostly to them.
const LEAST_SHARE: usize = 3;
const MOST_SHARE: usize = 24;
/// That has halved once it has made this many runs for each place to stop. The bug may well be inside
/// a library by then.
const RUNS_FOR_A_PLACE: usize = 6;

pub(super) struct Calls {
    /// No other strategy makes plans.
    is_alone: bool,
    /// How many places it has to stop at, or 0 if the others have hardly any more.
    places: usize,
    plans: usize,
}

impl Calls {
    pub(super) fn new(is_alone: bool) -> Self {
        Self {
            is_alone,
            places: 0,
            plans: 0,
        }
    }
}

impl Strategy for Calls {
    fn share(&self) -> u32 {
        let first = (self.places / 3).clamp(LEAST_SHARE, MOST_SHARE);
        let runs = RUNS_FOR_A_PLACE * self.places;
        let share = first * runs / (runs + self.plans).max(1);
        share.max(self.is_alone.into()) as u32
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        self.plans += 1;
        let grain = match self.places {
            0 => Grain::Operations,
            _ => Grain::Calls,
        };
        // With tasks, a change point finds a bug twice as often as a redrawn priority does.
        let turns = if knowledge.has_tasks() { 4 } else { 2 };
        let plan = match self.plans % turns {
            0 => pos::plan,
            _ => pct::plan,
        };
        Some(plan(grain, knowledge, random))
    }

    fn learn(&mut self, lesson: &Lesson<'_>, knowledge: &Knowledge, _: &mut Random) {
        if lesson.profile.is_some() {
            let places = knowledge.size(Grain::Calls);
            self.places = places * usize::from(knowledge.size(Grain::Operations) >= 2 * places);
        }
    }
}
