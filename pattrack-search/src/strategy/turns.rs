//! Lets each strategy choose its share of the plans, and tells them all of every run.

use pattrack_scheduler::{Plan, Random};

use super::calls::Calls;
use super::choices::Choices;
use super::holds::Holds;
use super::interface::{Lesson, Strategy};
use super::pct::Pct;
use super::pos::Pos;
use crate::knowledge::Knowledge;
use crate::options::StrategyName;

struct Entry {
    name: StrategyName,
    strategy: Box<dyn Strategy>,
    /// How far it has fallen behind its share.
    credit: i64,
}

/// On an async runtime, what looks most promising is nearly always the runtime's own business. So
/// only `calls`, which tells the two apart, may have a larger share than this.
const MOST_BESIDE_TASKS: u32 = 2;

pub(crate) struct Strategies(Vec<Entry>);

impl Strategies {
    /// All the strategies, or `only` one.
    pub(crate) fn new(only: Option<StrategyName>) -> Self {
        let all: [(_, Box<dyn Strategy>); 5] = [
            (StrategyName::Calls, Box::new(Calls::new(only.is_some()))),
            (StrategyName::Pct, Box::new(Pct)),
            (StrategyName::Pos, Box::new(Pos)),
            (StrategyName::Holds, Box::<Holds>::default()),
            (
                StrategyName::Choices,
                Box::new(Choices::new(only.is_some())),
            ),
        ];
        let mut entries = Vec::new();
        for (name, strategy) in all {
            if only.is_none_or(|only| only == name) {
                let credit = 0;
                entries.push(Entry {
                    name,
                    strategy,
                    credit,
                });
            }
        }
        Self(entries)
    }

    /// The next plan, and whose it is.
    pub(crate) fn next(
        &mut self,
        knowledge: &Knowledge,
        random: &mut Random,
    ) -> Option<(StrategyName, Plan)> {
        // The others choose among threads, and have no share of a test that has only one.
        let has_threads = knowledge.has_threads() || self.0.len() == 1;
        let most = match knowledge.has_tasks() {
            true => MOST_BESIDE_TASKS,
            false => u32::MAX,
        };
        let share_of = |entry: &Entry| match entry.name {
            StrategyName::Choices => entry.strategy.share().min(most),
            StrategyName::Calls => entry.strategy.share() * u32::from(has_threads),
            _ => entry.strategy.share().min(most) * u32::from(has_threads),
        };
        loop {
            let mut total = 0;
            for entry in &mut self.0 {
                let share = i64::from(share_of(entry));
                (entry.credit, total) = (entry.credit + share, total + share);
            }
            let willing = self.0.iter_mut().filter(|entry| share_of(entry) > 0);
            let entry = willing.max_by_key(|entry| entry.credit)?;
            entry.credit -= total;
            if let Some(plan) = entry.strategy.next(knowledge, random) {
                return Some((entry.name, plan));
            }
        }
    }

    pub(crate) fn learn(
        &mut self,
        lesson: &Lesson<'_>,
        knowledge: &Knowledge,
        random: &mut Random,
    ) {
        for entry in &mut self.0 {
            entry.strategy.learn(lesson, knowledge, random);
        }
    }
}
