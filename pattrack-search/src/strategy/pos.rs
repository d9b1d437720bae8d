//! Partial-order sampling, which finds the bugs where a few threads must alternate several times.

use pattrack_scheduler::{Method, Plan, Random};

use super::interface::Strategy;
use super::sampling::{self, CERTAIN};
use crate::knowledge::Knowledge;

pub(super) struct Pos;

impl Strategy for Pos {
    fn share(&self) -> u32 {
        3
    }

    fn next(&mut self, knowledge: &Knowledge, random: &mut Random) -> Option<Plan> {
        let on_conflict = *random.pick(&[CERTAIN, CERTAIN, CERTAIN / 3, 0]);
        let chances = (CERTAIN, &(|_: &_| CERTAIN) as _);
        Some(sampling::plan(
            Method::Pos,
            on_conflict,
            chances,
            knowledge,
            random,
        ))
    }
}
