//! The tables of a whole pattern, and the work that they may still do.

use super::{Table, Workspace};
use crate::monitor::limits::{self, Allowance};
use crate::monitor::pass::Arrival;
use crate::monitor::values::Values;
use crate::monitor::{Limit, Occurrence};
use crate::pattern::Pattern;

pub(in crate::monitor) struct Tables<'p> {
    tables: Vec<Table<'p>>,
    space: Workspace,
    allowance: Allowance,
    credit: u64,
    /// One more than the highest thread that has fitted a step.
    threads: u32,
    /// What [`limits::shares`] gives for `threads`.
    shares: u64,
}

impl<'p> Tables<'p> {
    pub(in crate::monitor) fn new(pattern: &'p Pattern, allowance: Allowance) -> Self {
        Self {
            tables: pattern.sequences().iter().map(Table::new).collect(),
            space: Workspace::default(),
            allowance,
            credit: allowance.initial,
            threads: 0,
            shares: 0,
        }
    }

    pub(in crate::monitor) fn allow(&mut self, allowance: Allowance) {
        self.allowance = allowance;
        self.credit = allowance.initial;
    }

    /// Gives the event to every table. After anything but `Ok(None)`, the tables are of no use.
    pub(in crate::monitor) fn offer(
        &mut self,
        arrival: &Arrival<'_>,
        max_size: usize,
    ) -> Result<Option<Occurrence>, Limit> {
        if arrival.thread.0 >= self.threads {
            self.threads = arrival.thread.0 + 1;
            self.shares = limits::shares(self.threads, self.tables.len());
        }
        // Savings are capped, so that a long quiet stretch does not pay for a late explosion.
        let Allowance { initial, per_fit } = self.allowance;
        self.credit = self.credit.min(2 * initial) + per_fit * self.shares;
        self.space.work = 0;
        for (sequence, table) in self.tables.iter_mut().enumerate() {
            if let Some(events) = table.offer(arrival, &mut self.space) {
                return Ok(Some(Occurrence { sequence, events }));
            }
            if self.space.size > max_size {
                return Err(Limit::TableSize(max_size));
            }
            if self.space.work > self.credit {
                return Err(Limit::TableWork(per_fit));
            }
        }
        self.credit -= self.space.work;
        Ok(None)
    }

    /// Calls `visit` with the thread and tick of every guard that may still be asked about.
    pub(in crate::monitor) fn guards(&self, values: &Values, visit: &mut dyn FnMut(u32, u32)) {
        for node in self.tables.iter().flat_map(|table| &table.nodes) {
            node.guards(values, visit);
        }
    }
}
