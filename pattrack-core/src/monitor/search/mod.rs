//! The search that decides a pattern whose table explodes.
//!
//! It fills the positions from first to last, and keeps the *cut*: the chosen events and all that
//! precedes them. The next event must be outside the cut. Among events of one thread that bind
//! alike, the earliest outside it is the best, because it makes the smallest cut.

mod candidates;
mod groups;
mod record;
mod tuples;

use super::Occurrence;
use super::dense::grown;
use super::error::Limit;
use super::extension::{self, Extension};
use super::limits::Allowance;
use super::values::Value;
use crate::pattern::{Field, Pattern, Sequence};
use groups::Groups;
use record::Index;
pub(super) use record::Record;
use tuples::Tuples;

/// The most words that are spent on remembering failures. Forgetting one only costs time.
const MEMORY: usize = 8 << 20;

struct Budget {
    total: u64,
    spent: u64,
}

impl Budget {
    fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.spent += work as u64;
        if self.spent > self.total {
            return Err(Limit::SearchWork(self.total));
        }
        Ok(())
    }
}

pub(super) fn find(
    pattern: &Pattern,
    record: &Record,
    allowance: Allowance,
) -> Result<Option<Occurrence>, Limit> {
    let mut budget = Budget {
        total: allowance.initial + allowance.per_fit * record.entries().len() as u64,
        spent: 0,
    };
    for (number, sequence) in pattern.sequences().iter().enumerate() {
        let Some(candidates) = candidates::candidates(sequence, record, &mut budget)? else {
            continue;
        };
        let rules = Extension::in_order(sequence).into_iter().zip(candidates);
        let levels: Vec<Level> = rules
            .map(|(rule, events)| Level::new(rule, &events, record))
            .collect();
        let mut search = Search {
            record,
            levels: &levels,
            failures: Failures::for_each_position(sequence),
            memory: MEMORY,
            chosen: Vec::new(),
            budget: &mut budget,
        };
        if search.fill(0, &vec![0; record.lanes()], &[])? {
            let events = search.chosen.iter().rev();
            return Ok(Some(Occurrence {
                sequence: number,
                events: events.map(|&event| record.entry(event).id).collect(),
            }));
        }
    }
    Ok(None)
}

/// One position, and the events that may fill it.
struct Level {
    extension: Extension,
    groups: Groups,
    /// The lane and tick of each lane's last event, the latest first.
    last: Vec<(usize, u32)>,
}

impl Level {
    fn new(extension: Extension, events: &[Index], record: &Record) -> Self {
        let shared: Vec<Field> = extension.shared().iter().map(|&(_, field)| field).collect();
        let mut seen = vec![false; record.lanes()];
        let last = (events.iter().rev().map(|&event| record.entry(event)))
            .map(|entry| (entry.lane as usize, entry.tick))
            .filter(|&(lane, _)| !std::mem::replace(&mut seen[lane], true));
        Self {
            groups: Groups::new(record, events, &shared, &extension.other_fields()),
            last: last.collect(),
            extension,
        }
    }

    fn is_within(&self, cut: &[u32]) -> bool {
        self.last.iter().all(|&(lane, tick)| tick <= cut[lane])
    }
}

/// The cuts from which one position led nowhere, by bindings. A larger cut leads nowhere either.
struct Failures {
    bindings: Tuples,
    /// For each of the bindings, its cuts end to end.
    cuts: Vec<Vec<u32>>,
}

impl Failures {
    fn for_each_position(sequence: &Sequence) -> Vec<Self> {
        let at = |position: usize| Self {
            bindings: Tuples::new(extension::columns(sequence, (1 << position) - 1).len()),
            cuts: Vec::new(),
        };
        (0..sequence.positions.len()).map(at).collect()
    }

    fn rule_out(
        &self,
        bindings: &[Value],
        cut: &[u32],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Some(number) = self.bindings.find(bindings) else {
            return Ok(false);
        };
        let mut work = 0;
        let known = self.cuts[number].chunks_exact(cut.len()).any(|failed| {
            let excess = failed.iter().zip(cut).position(|(old, new)| old > new);
            work += 1 + excess.unwrap_or(cut.len()) / 8;
            excess.is_none()
        });
        budget.spend(work).map(|()| known)
    }

    fn add(&mut self, bindings: &[Value], cut: &[u32]) {
        let number = self.bindings.number(bindings);
        grown(&mut self.cuts, number).extend_from_slice(cut);
    }
}

struct Search<'a> {
    record: &'a Record,
    levels: &'a [Level],
    failures: Vec<Failures>,
    /// The words that `failures` may still take.
    memory: usize,
    /// The events of the match, last position first.
    chosen: Vec<Index>,
    budget: &'a mut Budget,
}

impl Search<'_> {
    /// Whether the positions from `position` on can be filled outside `cut`.
    fn fill(&mut self, position: usize, cut: &[u32], bindings: &[Value]) -> Result<bool, Limit> {
        let (record, rest) = (self.record, &self.levels[position..]);
        let Some(level) = rest.first() else {
            return Ok(true);
        };
        self.budget.spend(16 + cut.len() / 4)?;
        if rest.iter().any(|level| level.is_within(cut))
            || self.failures[position].rule_out(bindings, cut, self.budget)?
        {
            return Ok(false);
        }

        let shared = level.extension.shared().iter();
        let key: Vec<Value> = shared.map(|&(column, _)| bindings[column]).collect();
        let runs = level.groups.runs(&key);
        self.budget.spend(2 * runs.len())?;
        let (mut next_cut, mut next_bindings) = (Vec::new(), Vec::new());
        for &run in runs {
            let events = level.groups.events(run);
            let (lane, fields) = (record.entry(events[0]).lane, record.fields(events[0]));
            if !level.extension.admits(bindings, fields) {
                continue;
            }
            let inside = |&event: &Index| record.entry(event).tick <= cut[lane as usize];
            let Some(&event) = events.get(events.partition_point(inside)) else {
                continue;
            };
            cut.clone_into(&mut next_cut);
            record.include(record.entry(event), &mut next_cut);
            next_bindings.clear();
            level.extension.bind(bindings, fields, &mut next_bindings);
            if self.fill(position + 1, &next_cut, &next_bindings)? {
                self.chosen.push(event);
                return Ok(true);
            }
        }

        let words = 8 + bindings.len() + cut.len() / 2;
        if !runs.is_empty() && words <= self.memory {
            self.memory -= words;
            self.failures[position].add(bindings, cut);
        }
        Ok(false)
    }
}
