//! The ways of choosing plans. No one of them finds every kind of bug, so they take turns.

mod brief_turns;
mod calls;
mod choices;
mod holds;
mod interface;
mod pct;
mod pos;
mod sampling;
mod turns;

pub(crate) use brief_turns::brief_turns;
pub(crate) use interface::Lesson;
pub use pos::short_plans;
pub(crate) use turns::Strategies;
