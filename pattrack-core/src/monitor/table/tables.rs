//! The tables of a whole pattern, and the work that they may still do.

use super::sequence::Table;
use super::workspace::Workspace;
use crate::clock::Epoch;
use crate::monitor::arrival::Arrival;
use crate::monitor::error::Limit;
use crate::monitor::limits::{self, Allowance};
use crate::monitor::values::Values;
use crate::monitor::verdict::Occurrence;
use crate::pattern::Pattern;

pub(in crate::monitor) struct Tables<'p> {
    tables: Vec<Table<'p>>,
    space: Workspace,
    allowance: Allowance,
    credit: u64,
    /// One more than the highest chain whose events have fitted a step.
    chains: u32,
    /// What [`limits::shares`] gives for `chains`.
    shares: u64,
}

impl<'p> Tables<'p> {
    pub(in crate::monitor) fn new(pattern: &'p Pattern, allowance: Allowance) -> Self {
        Self {
            tables: pattern.sequences().iter().map(Table::new).collect(),
            space: Workspace::default(),
            allowance,
            credit: allowance.initial,
            chains: 0,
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
        if arrival.chain >= self.chains {
            self.chains = arrival.chain + 1;
            self.shares = limits::shares(self.chains, self.tables.len());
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

    /// Calls `visit` with the epoch of every guard that may still be asked about.
    pub(in crate::monitor) fn guards(&self, values: &Values, visit: &mut dyn FnMut(Epoch)) {
        for node in self.tables.iter().flat_map(|table| &table.nodes) {
            node.guards(values, visit);
        }
    }
}
