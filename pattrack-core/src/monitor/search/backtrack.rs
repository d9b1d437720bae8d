//! Filling a sequence's positions, one choice at a time.

use super::budget::Budget;
use super::candidates::candidates;
use super::failures::Failures;
use super::groups::Groups;
use super::record::{Index, Record};
use crate::clock::{Clock, Epoch};
use crate::monitor::error::Limit;
use crate::monitor::extension::Extension;
use crate::monitor::limits::Allowance;
use crate::monitor::values::Value;
use crate::monitor::verdict::Occurrence;
use crate::pattern::{Field, Pattern};

/// The most bytes that are spent on remembering failures. Forgetting one only costs time.
const MEMORY: usize = 64 << 20;

pub(in crate::monitor) fn find(
    pattern: &Pattern,
    record: &Record,
    allowance: Allowance,
) -> Result<Option<Occurrence>, Limit> {
    let mut budget = Budget {
        total: allowance.initial + allowance.per_fit * record.entries().len() as u64,
        spent: 0,
    };
    for (number, sequence) in pattern.sequences().iter().enumerate() {
        let Some(candidates) = candidates(sequence, record, &mut budget)? else {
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
        if search.fill(0, &Clock::default(), &[])? {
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
    /// Each chain's last event, the latest first.
    last: Vec<Epoch>,
}

impl Level {
    fn new(extension: Extension, events: &[Index], record: &Record) -> Self {
        let shared: Vec<Field> = extension.shared().iter().map(|&(_, field)| field).collect();
        let mut seen = vec![false; record.chains()];
        let last = (events.iter().rev().map(|&event| record.entry(event)))
            .filter(|entry| !std::mem::replace(&mut seen[entry.chain as usize], true))
            .map(|entry| entry.epoch);
        Self {
            groups: Groups::new(record, events, &shared, &extension.other_fields()),
            last: last.collect(),
            extension,
        }
    }

    fn is_within(&self, cut: &Clock) -> bool {
        self.last.iter().all(|&epoch| cut.covers(epoch))
    }
}

struct Search<'a> {
    record: &'a Record,
    levels: &'a [Level],
    failures: Vec<Failures>,
    /// The bytes that `failures` may still take.
    memory: usize,
    /// The events of the match, last position first.
    chosen: Vec<Index>,
    budget: &'a mut Budget,
}

impl Search<'_> {
    /// Whether the positions from `position` on can be filled outside `cut`.
    fn fill(&mut self, position: usize, cut: &Clock, bindings: &[Value]) -> Result<bool, Limit> {
        let (record, rest) = (self.record, &self.levels[position..]);
        let Some(level) = rest.first() else {
            return Ok(true);
        };
        self.budget.spend(16 + record.chains().min(1_024) / 4)?;
        if rest.iter().any(|level| level.is_within(cut))
            || self.failures[position].rule_out(bindings, cut, self.budget)?
        {
            return Ok(false);
        }

        let shared = level.extension.shared().iter();
        let key: Vec<Value> = shared.map(|&(column, _)| bindings[column]).collect();
        let runs = level.groups.runs(&key);
        self.budget.spend(2 * runs.len())?;
        let (mut next_cut, mut next_bindings) = (Clock::default(), Vec::new());
        for &run in runs {
            let events = level.groups.events(run);
            let fields = record.fields(events[0]);
            if !level.extension.admits(bindings, fields) {
                continue;
            }
            let inside = |&event: &Index| cut.covers(record.entry(event).epoch);
            let Some(&event) = events.get(events.partition_point(inside)) else {
                continue;
            };
            next_cut.clone_from(cut);
            record.include(record.entry(event), &mut next_cut);
            next_bindings.clear();
            level.extension.bind(bindings, fields, &mut next_bindings);
            if self.fill(position + 1, &next_cut, &next_bindings)? {
                self.chosen.push(event);
                return Ok(true);
            }
        }

        if !runs.is_empty() && self.memory > 0 {
            let size = 64 + size_of_val(bindings) + cut.size_beyond(&Clock::default());
            self.memory = self.memory.saturating_sub(size);
            self.failures[position].add(bindings, cut);
        }
        Ok(false)
    }
}
