//! The ways of choosing plans. No one of them finds every kind of bug, so they take turns.

mod holds;
mod interface;
mod pct;
mod pos;

pub(crate) use interface::{Lesson, Strategy};

use crate::options::StrategyName;

/// Whose turn each run is, over and over.
pub(crate) const TURNS: &[StrategyName] = &[
    StrategyName::Holds,
    StrategyName::Holds,
    StrategyName::Pct,
    StrategyName::Holds,
    StrategyName::Pos,
    StrategyName::Pct,
];

/// One of each strategy, in the order of their names.
pub(crate) fn all() -> [Box<dyn Strategy>; 3] {
    [
        Box::new(holds::Holds::default()),
        Box::new(pct::Pct),
        Box::new(pos::Pos),
    ]
}
